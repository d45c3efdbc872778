package dense

import "golang.org/x/sys/cpu"

// vectorTiles returns the routines that this CPU can run, the fastest first.
func vectorTiles() (tiles []tileFunc) {
	if cpu.X86.HasAVX512F {
		tiles = append(tiles, checked(tileAVX512))
	}
	if cpu.X86.HasAVX2 {
		tiles = append(tiles, checked(tileAVX2))
	}
	return tiles
}

// checked makes the bounds checks that the assembly leaves out.
func checked(routine func(dst *float64, stride int, a, b *float64, length int)) tileFunc {
	return func(dst []float64, stride int, a, b []float64) {
		_ = dst[(side-1)*stride+side-1]
		_ = b[len(a)-1]
		routine(&dst[0], stride, &a[0], &b[0], len(a)/side)
	}
}

//go:noescape
func tileAVX512(dst *float64, stride int, a, b *float64, length int)

//go:noescape
func tileAVX2(dst *float64, stride int, a, b *float64, length int)
