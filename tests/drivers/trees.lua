-- Keeps a forest and a word list alive while making garbage, so the collector walks all its memory.
local function grow(depth)
    if depth == 0 then return {} end
    return {grow(depth - 1), grow(depth - 1)}
end

local function count(tree)
    if not tree[1] then return 1 end
    return 1 + count(tree[1]) + count(tree[2])
end

local forest, words, state = {}, {}, 1
for i = 1, 24 do forest[i] = grow(9) end
for i = 1, 1500 do
    state = state * 48271 % 2147483647
    words[i] = string.format("%x:%.3f", state, math.sqrt(state))
end
table.sort(words)
for round = 1, 12 do
    forest[round] = grow(6 + round % 4)
    print(round, count(forest[round]), count(forest[25 - round]), words[round * 100])
end
