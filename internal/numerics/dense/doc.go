// Package dense is the one place that multiplies, centres and factors matrices, with vector
// instructions where they pay.
//
// Each entry of a product is summed in order, with every multiplication rounded
// before it is added. The vectors run across entries, and never along a sum, so
// every CPU gives the bits of the plain loop. One without vectors runs that loop.
//
// The assembly is written by the program in ../asmgen.
package dense
