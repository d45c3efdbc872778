package rng

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
)

// Key names a family of streams, one for each replicate.
type Key [4]uint64

// NewKey hashes a description of what the streams are for.
func NewKey(description string) Key {
	sum := sha256.Sum256([]byte(description))
	var key Key
	for i := range key {
		key[i] = binary.LittleEndian.Uint64(sum[8*i:])
	}
	return key
}

// Stream is a sequence of random numbers. It implements the Source of math/rand/v2.
type Stream struct{ s0, s1, s2, s3 uint64 }

// At returns the stream of a replicate. attempt is 0 unless the replicate is drawn again.
func (k Key) At(replicate, attempt int) Stream {
	at := Mix(Mix(uint64(replicate)+Golden) + uint64(attempt))
	return Stream{Mix(k[0] + at), Mix(k[1] + at), Mix(k[2] + at), Mix(k[3] + at)}
}

// State returns the four words of xoshiro256++.
func (s *Stream) State() [4]uint64 { return [4]uint64{s.s0, s.s1, s.s2, s.s3} }

// FromState returns the stream that has them.
func FromState(words [4]uint64) Stream { return Stream{words[0], words[1], words[2], words[3]} }

// Golden is the increment of SplitMix64, 2⁶⁴/φ.
const Golden = 0x9e3779b97f4a7c15

// Mix is the output function of SplitMix64, a bijection that scatters its input.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Step is xoshiro256++ on a state passed by value, for loops that keep it in registers.
func Step(s0, s1, s2, s3 uint64) (out, t0, t1, t2, t3 uint64) {
	a, b := s0^s2, s1^s3
	return bits.RotateLeft64(s0+s3, 23) + s0, s0 ^ b, s1 ^ a, a ^ s1<<17, bits.RotateLeft64(b, 45)
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() (out uint64) {
	out, s.s0, s.s1, s.s2, s.s3 = Step(s.s0, s.s1, s.s2, s.s3)
	return out
}

// Float64 returns a uniform number strictly between 0 and 1.
func (s *Stream) Float64() float64 {
	return float64(int64(s.Uint64()>>11|1)) * 0x1p-53
}

// IntN returns a uniform whole number in [0, n), with a bias below n/2⁶⁴.
func (s *Stream) IntN(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Permute sets order to a uniform permutation of its indices, by Fisher and Yates's method.
func (s *Stream) Permute(order []int) {
	for i := range order {
		k := s.IntN(i + 1)
		order[i] = order[k]
		order[k] = i
	}
}
