// Package deal deals rows out to groups at random, and sums over the pairs of rows
// that a group gets. It is the inner loop of the permutation test of equal
// covariance matrices.
package deal
