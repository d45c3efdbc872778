package rng

//go:noescape
func fillFromCores(s *Stream, dst []float64) (filled int, layer uint8)
