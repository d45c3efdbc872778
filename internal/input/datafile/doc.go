// Package datafile reads a data matrix from a file as people save them.
//
// It goes in steps:
//
//	bytes to a grid of cells      container.go, grid.go, workbook.go, sheet.go
//	the grid to a header and body table.go, header.go
//	the body to a frame           wide.go, long.go, number.go, labels.go, times.go
//	a role for each row, column   roles.go, and the evidence_*.go files that it calls
//	the frame to Data             datafile.go, unused.go
//
// A covariance matrix takes a short cut, through matrix.go.
//
// Where the evidence is clear, a step goes on and says what it did. Where it is
// not, the error is a doubt, which gives the flags for each reading.
package datafile
