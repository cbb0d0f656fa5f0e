//go:build !purego

#include "textflag.h"

// NEXT turns the round key in X0 into the one after it, and stores that. Each of
// its words is all the old words so far, xor the substituted and rotated last one.
#define NEXT(rcon, offset) \
	AESKEYGENASSIST $rcon, X0, X1; \
	PSHUFD          $0xff, X1, X1; \
	MOVO            X0, X2;        \
	PSLLO           $4, X2;        \
	PXOR            X2, X0;        \
	MOVO            X0, X2;        \
	PSLLO           $8, X2;        \
	PXOR            X2, X0;        \
	PXOR            X1, X0;        \
	MOVOU           X0, offset(BX)

// func expandKey(key *Key, rounds *roundKeys)
TEXT ·expandKey(SB), NOSPLIT, $0-16
	MOVQ  key+0(FP), AX
	MOVQ  rounds+8(FP), BX
	MOVOU (AX), X0
	MOVOU X0, (BX)
	NEXT(0x01, 16)
	NEXT(0x02, 32)
	NEXT(0x04, 48)
	NEXT(0x08, 64)
	NEXT(0x10, 80)
	NEXT(0x20, 96)
	NEXT(0x40, 112)
	NEXT(0x80, 128)
	NEXT(0x1b, 144)
	NEXT(0x36, 160)
	RET

#define ROUND(instruction, offset) \
	MOVOU       offset(BX), X1; \
	instruction X1, X0

// func encryptBlock(rounds *roundKeys, hi, lo uint64) (outHi, outLo uint64)
TEXT ·encryptBlock(SB), NOSPLIT, $0-40
	MOVQ   rounds+0(FP), BX
	MOVQ   hi+8(FP), AX
	MOVQ   lo+16(FP), CX
	BSWAPQ AX
	BSWAPQ CX
	MOVQ   AX, X0
	PINSRQ $1, CX, X0
	ROUND(PXOR, 0)
	ROUND(AESENC, 16)
	ROUND(AESENC, 32)
	ROUND(AESENC, 48)
	ROUND(AESENC, 64)
	ROUND(AESENC, 80)
	ROUND(AESENC, 96)
	ROUND(AESENC, 112)
	ROUND(AESENC, 128)
	ROUND(AESENC, 144)
	ROUND(AESENCLAST, 160)
	MOVQ   X0, AX
	PEXTRQ $1, X0, CX
	BSWAPQ AX
	BSWAPQ CX
	MOVQ   AX, outHi+24(FP)
	MOVQ   CX, outLo+32(FP)
	RET
