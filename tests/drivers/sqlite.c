/* Debian's SQLite: runs each SQL argument on a database and prints the rows as sqlite3 does. */
#include <stdio.h>

#include <sqlite3.h>

static int print_row(void *unused, int columns, char **values, char **names)
{
    (void)unused, (void)names;
    for (int i = 0; i < columns; i++)
        printf("%s%c", values[i] ? values[i] : "", i + 1 < columns ? '|' : '\n');
    return 0;
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: sqlite DATABASE SQL...\n", stderr);
        return 2;
    }
    sqlite3 *database;
    int status = sqlite3_open(argv[1], &database);
    for (int i = 2; i < argc && status == SQLITE_OK; i++)
        status = sqlite3_exec(database, argv[i], print_row, NULL, NULL);
    if (status != SQLITE_OK)
        fprintf(stderr, "sqlite: %s\n", sqlite3_errmsg(database));
    sqlite3_close(database);
    return status != SQLITE_OK;
}
