/* Debian's Lua, with just enough around it to run the script named by the first argument. */
#include <stdio.h>

#include <lua5.4/lauxlib.h>
#include <lua5.4/lualib.h>

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: lua SCRIPT\n", stderr);
        return 2;
    }
    lua_State *lua = luaL_newstate();
    if (!lua) {
        fputs("lua: out of memory\n", stderr);
        return 1;
    }
    luaL_openlibs(lua);
    int failed = luaL_dofile(lua, argv[1]);
    if (failed)
        fprintf(stderr, "lua: %s\n", lua_tostring(lua, -1));
    lua_close(lua);
    return failed;
}
