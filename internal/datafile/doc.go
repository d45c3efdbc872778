// Package datafile reads a data matrix from a file as people save them.
//
// It goes in steps: bytes to a grid of cells (grid.go, workbook.go), the grid to
// a header and a body (table.go), cells to numbers (number.go), and the body to
// subjects and variables (wide.go, long.go). What a step leaves out, it reports
// in a note. What it cannot decide is an error that names the flag to settle it.
package datafile
