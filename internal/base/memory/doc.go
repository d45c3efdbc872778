// Package memory tells how much this process can still allocate. Go ends a program
// that runs out with a trace, so work that cannot fit has to be refused beforehand.
package memory
