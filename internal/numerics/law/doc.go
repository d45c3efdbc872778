// Package law computes upper tail probabilities of the null and non-null laws
// that the tests refer to. Each keeps its relative accuracy far into the tail.
package law
