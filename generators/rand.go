package generators

import "github.com/covlab/covlab/internal/numerics/rng"

// Rand is the random stream of one replicate. It is a Source of math/rand/v2.
type Rand rng.Stream

func (r *Rand) stream() *rng.Stream { return (*rng.Stream)(r) }

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 { return r.stream().Uint64() }

// Float64 returns a uniform number strictly between 0 and 1.
func (r *Rand) Float64() float64 { return r.stream().Float64() }

// IntN returns a uniform whole number from 0 to n−1.
func (r *Rand) IntN(n int) int { return r.stream().IntN(n) }

// Normal returns a standard normal number.
func (r *Rand) Normal() float64 { return r.stream().Normal() }

// Normals fills dst with independent standard normal numbers.
func (r *Rand) Normals(dst []float64) { r.stream().Normals(dst) }

// ChiSquare returns a χ² number on df degrees of freedom, which need not be whole.
func (r *Rand) ChiSquare(df float64) float64 { return r.stream().ChiSquare(df) }
