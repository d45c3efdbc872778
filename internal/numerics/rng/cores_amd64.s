#include "go_asm.h"
#include "textflag.h"

// This is fillFromCoresInGo, in two thirds of the instructions that the compiler takes.
//
// R8 to R11 are the state. SI points at the cores, DI just past dst, and CX counts up to 0.

// func fillFromCores(s *Stream, dst []float64) (filled int, layer uint8)
TEXT ·fillFromCores(SB), NOSPLIT, $0-41
	MOVQ s+0(FP), R12
	MOVQ Stream_s0(R12), R8
	MOVQ Stream_s1(R12), R9
	MOVQ Stream_s2(R12), R10
	MOVQ Stream_s3(R12), R11
	MOVQ dst_base+8(FP), DI
	MOVQ dst_len+16(FP), CX
	LEAQ (DI)(CX*8), DI
	NEGQ CX
	LEAQ ·cores(SB), SI
	PCALIGN $64

next:
	// Step, with the word in AX.
	LEAQ (R8)(R11*1), AX
	ROLQ $23, AX
	ADDQ R8, AX
	MOVQ R9, DX
	SHLQ $17, DX
	XORQ R8, R10
	XORQ R9, R11
	XORQ R10, R9
	XORQ R11, R8
	XORQ DX, R10
	ROLQ $45, R11

	// The layer is in BX, and m in AX.
	MOVBLZX  AX, BX
	SARQ     $10, AX
	ORQ      $1, AX
	XORPS    X0, X0
	CVTSQ2SD AX, X0
	MULSD    coreTable_unit(SI)(BX*8), X0
	MOVSD    X0, (DI)(CX*8)
	ADDQ     coreTable_reach(SI)(BX*8), AX
	CMPQ     AX, coreTable_span(SI)(BX*8)
	JHI      done
	INCQ     CX
	JNZ      next

done:
	MOVQ R8, Stream_s0(R12)
	MOVQ R9, Stream_s1(R12)
	MOVQ R10, Stream_s2(R12)
	MOVQ R11, Stream_s3(R12)
	ADDQ dst_len+16(FP), CX
	MOVQ CX, filled+32(FP)
	MOVB BX, layer+40(FP)
	RET
