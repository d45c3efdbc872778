// Package rng provides the keyed random streams behind every simulated number.
//
// A stream depends on a key and a replicate's index and on nothing else, so any
// replicate can be drawn on its own, in any order, on any machine. The bits come
// from xoshiro256++ (Blackman and Vigna 2021), seeded through SplitMix64.
package rng
