# Turns the output of `nm -n` into assembly for kernel_symbols: a line for each function.
BEGIN {
    print ".section .symbols, \"a\""
    print ".balign 16"
    print ".globl kernel_symbols"
    print "kernel_symbols:"
}
$2 ~ /^[tTW]$/ { printf ".ascii \"%s %s\\n\"\n", $1, $3 }
END { print ".byte 0" }
