/*
 * Clearing and copying a frame, which is most of the work of a minor fault.
 *
 * Sixteen bytes at a time, these take half the instructions that C would, and QEMU runs them
 * several times as fast as `rep stosq` and `rep movsq`. They are the kernel's only use of a vector
 * register, which belongs to the user program, so they put it back.
 */
#define FRAME_SIZE 4096
#define BLOCK      1024

.macro begin_with_xmm0
    sub $16, %rsp
    movups %xmm0, (%rsp)
    lea FRAME_SIZE(%rdi), %rax
.endm

.macro repeat_until_end_of_frame loop
    add $BLOCK, %rdi
    cmp %rax, %rdi
    jne \loop
    movups (%rsp), %xmm0
    add $16, %rsp
    ret
.endm

    .text
/* void frame_fill_zero(void *frame) */
    .globl frame_fill_zero
frame_fill_zero:
    begin_with_xmm0
    xorps %xmm0, %xmm0
1:
    .set offset, 0
    .rept BLOCK / 16
    movaps %xmm0, offset(%rdi)
    .set offset, offset + 16
    .endr
    repeat_until_end_of_frame 1b

/* void frame_fill_copy(void *frame, const void *source) */
    .globl frame_fill_copy
frame_fill_copy:
    begin_with_xmm0
1:
    .set offset, 0
    .rept BLOCK / 16
    movaps offset(%rsi), %xmm0
    movaps %xmm0, offset(%rdi)
    .set offset, offset + 16
    .endr
    add $BLOCK, %rsi
    repeat_until_end_of_frame 1b

    .section .note.GNU-stack, "", @progbits
