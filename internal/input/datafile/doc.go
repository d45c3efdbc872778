// Package datafile reads a data matrix from a file as people save them.
//
// It goes in three steps, each a package with plain data between:
//
//	grid    turns the bytes into cells
//	layout  finds the header, and makes a frame of subjects by columns as the options say
//	roles   guesses which rows and columns of that are measurements
//
// Options.AsGiven leaves the last out, and the guesses of the others. A covariance
// matrix takes a short cut, through matrix.go.
//
// Where the evidence is clear, a step goes on and says what it did. Where it is
// not, the error is a doubt, which gives the flags for each reading.
package datafile
