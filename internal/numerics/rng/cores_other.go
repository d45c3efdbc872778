//go:build !amd64

package rng

func fillFromCores(s *Stream, dst []float64) (filled int, layer uint8) {
	return fillFromCoresInGo(s, dst)
}
