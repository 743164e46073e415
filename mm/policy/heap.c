/*
 * A pairing heap (Fredman, Sedgewick, Sleator and Tarjan, 1986), which needs neither an array nor
 * recursion. It is a tree in which no page has a smaller key than its parent:
 *
 *     2                  down:   child, the first of a page's children
 *     |                  right:  sibling
 *     7 - 4 - 9          back:   previous, the sibling on the left, or else the parent
 *         |
 *         8 - 5
 *
 * Two trees are joined by making one root the first child of the other. When a page leaves, its
 * children are joined in pairs and then the pairs into one tree, which keeps it shallow.
 */
#include "mm/policy/heap.h"

/* A page's note, as the heap sees it. */
struct __attribute__((may_alias)) heap_node {
    struct heap_node *child, *sibling, *previous;
    uint64_t key;
};

_Static_assert(offsetof(struct heap_node, key) == offsetof(struct page_note, data[1]),
               "heap_key() reads the key from the note");

static struct heap_node *node_of(struct page *page)
{
    return (struct heap_node *)page;
}

/* Joins two trees, either of which may be empty, and returns the new root. */
static struct heap_node *join(struct heap_node *one, struct heap_node *other)
{
    if (!one || !other)
        return one ? one : other;
    struct heap_node *root = other->key < one->key ? other : one;
    struct heap_node *child = root == one ? other : one;

    child->previous = root;
    child->sibling = root->child;
    if (child->sibling)
        child->sibling->previous = child;
    root->child = child;
    return root;
}

/* Joins a row of siblings into one tree: in pairs from the left, then the pairs from the right. */
static struct heap_node *join_siblings(struct heap_node *first)
{
    struct heap_node *pairs = NULL;
    while (first) {
        struct heap_node *second = first->sibling;
        struct heap_node *rest = second ? second->sibling : NULL;
        struct heap_node *pair = join(first, second);
        pair->sibling = pairs;
        pairs = pair;
        first = rest;
    }

    struct heap_node *root = NULL;
    while (pairs) {
        struct heap_node *rest = pairs->sibling;
        root = join(root, pairs);
        pairs = rest;
    }
    return root;
}

static void add_tree(struct pool *pool, struct heap_node *tree)
{
    struct heap_node *root = join(node_of(pool->heap), tree);
    if (root)
        root->previous = root->sibling = NULL;
    pool->heap = (struct page *)root;
}

/* Takes a page out of the heap together with everything below it. */
static void cut_tree(struct pool *pool, struct heap_node *tree)
{
    if (!tree->previous)
        pool->heap = NULL;
    else if (tree->previous->child == tree)
        tree->previous->child = tree->sibling;
    else
        tree->previous->sibling = tree->sibling;
    if (tree->sibling)
        tree->sibling->previous = tree->previous;
}

struct page *heap_top(struct pool *pool)
{
    return pool->heap;
}

void heap_insert(struct pool *pool, struct page *page, uint64_t key)
{
    *node_of(page) = (struct heap_node){.key = key};
    add_tree(pool, node_of(page));
}

void heap_remove(struct pool *pool, struct page *page)
{
    struct heap_node *node = node_of(page);
    cut_tree(pool, node);
    add_tree(pool, join_siblings(node->child));
    node->previous = NULL;
    list_init(&page_note(page)->link);
}

void heap_change_key(struct pool *pool, struct page *page, uint64_t key)
{
    struct heap_node *node = node_of(page);
    if (key > node->key) {
        heap_remove(pool, page);
        heap_insert(pool, page, key);
    } else {
        cut_tree(pool, node);
        node->key = key;
        add_tree(pool, node);
    }
}

void heap_change_all_keys(struct pool *pool, uint64_t (*new_key)(struct pool *, struct page *))
{
    struct heap_node *node = node_of(pool->heap);
    pool->heap = NULL;

    /* Take the old tree apart from the top, moving each child up into its parent's row. */
    while (node) {
        struct heap_node *next = node->child;
        if (next) {
            node->child = next->sibling;
            next->sibling = node;
        } else {
            struct page *page = (struct page *)node;
            next = node->sibling;
            heap_insert(pool, page, new_key(pool, page));
        }
        node = next;
    }
}

static struct heap_node *parent_of(struct heap_node *node)
{
    while (node->previous && node->previous->child != node)
        node = node->previous;
    return node->previous;
}

struct page *heap_next(struct page *page)
{
    struct heap_node *node = node_of(page);
    if (node->child)
        return (struct page *)node->child;
    while (node && !node->sibling)
        node = parent_of(node);
    return node ? (struct page *)node->sibling : NULL;
}
