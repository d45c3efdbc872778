#include "textflag.h"

// Both routines are tileFunc, for a length of at least 1. They multiply and then
// add, since a fused instruction would round differently from the portable loop.
//
// DI is a row of dst, and DX the bytes between rows. SI and BX go through the
// panels a and b, and CX counts the steps that are left.

#define LOAD512(sum) VMOVUPD (AX), sum; ADDQ DX, AX
#define STORE512(sum) VMOVUPD sum, (DI); ADDQ DX, DI
#define ADD512(i, sum) VMULPD.BCST (8*i)(SI), Z8, Z9; VADDPD Z9, sum, sum

// func tileAVX512(dst *float64, stride int, a, b *float64, length int)
TEXT ·tileAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ a+16(FP), SI
	MOVQ b+24(FP), BX
	MOVQ length+32(FP), CX
	SHLQ $3, DX
	MOVQ DI, AX
	LOAD512(Z0)
	LOAD512(Z1)
	LOAD512(Z2)
	LOAD512(Z3)
	LOAD512(Z4)
	LOAD512(Z5)
	LOAD512(Z6)
	LOAD512(Z7)

step:
	VMOVUPD (BX), Z8
	ADD512(0, Z0)
	ADD512(1, Z1)
	ADD512(2, Z2)
	ADD512(3, Z3)
	ADD512(4, Z4)
	ADD512(5, Z5)
	ADD512(6, Z6)
	ADD512(7, Z7)
	ADDQ    $64, SI
	ADDQ    $64, BX
	DECQ    CX
	JNZ     step

	STORE512(Z0)
	STORE512(Z1)
	STORE512(Z2)
	STORE512(Z3)
	STORE512(Z4)
	STORE512(Z5)
	STORE512(Z6)
	STORE512(Z7)
	VZEROUPPER
	RET

// A row takes two registers, so the tile is done in halves of four rows. R8 is the
// offset of the half in a step of a.

#define LOAD256(left, right) VMOVUPD (AX), left; VMOVUPD 32(AX), right; ADDQ DX, AX
#define STORE256(left, right) VMOVUPD left, (DI); VMOVUPD right, 32(DI); ADDQ DX, DI
#define ADD256(i, left, right) \
	VBROADCASTSD (8*i)(SI), Y10; \
	VMULPD       Y8, Y10, Y11;   \
	VMULPD       Y9, Y10, Y12;   \
	VADDPD       Y11, left, left; \
	VADDPD       Y12, right, right

// func tileAVX2(dst *float64, stride int, a, b *float64, length int)
TEXT ·tileAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ stride+8(FP), DX
	SHLQ $3, DX
	XORQ R8, R8

half:
	MOVQ a+16(FP), SI
	MOVQ b+24(FP), BX
	MOVQ length+32(FP), CX
	ADDQ R8, SI
	MOVQ DI, AX
	LOAD256(Y0, Y1)
	LOAD256(Y2, Y3)
	LOAD256(Y4, Y5)
	LOAD256(Y6, Y7)

step:
	VMOVUPD (BX), Y8
	VMOVUPD 32(BX), Y9
	ADD256(0, Y0, Y1)
	ADD256(1, Y2, Y3)
	ADD256(2, Y4, Y5)
	ADD256(3, Y6, Y7)
	ADDQ    $64, SI
	ADDQ    $64, BX
	DECQ    CX
	JNZ     step

	STORE256(Y0, Y1)
	STORE256(Y2, Y3)
	STORE256(Y4, Y5)
	STORE256(Y6, Y7)
	ADDQ $32, R8
	CMPQ R8, $64
	JLT  half
	VZEROUPPER
	RET
