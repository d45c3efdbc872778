package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/structure"
)

// MatrixMegabytes bounds the file of a matrix. It has room for the most columns at full precision.
const MatrixMegabytes = 600

// ReadCovariance returns the entries of a file that holds one symmetric matrix, or
// its lower triangle, and nothing else but names above and to the left. Unlike
// --matrix-n it looks for no matrix inside the file, so a faulty one is never read as a smaller one.
func ReadCovariance(contents []byte) ([]float64, error) {
	g, err := grid.Read(contents, grid.Format{})
	if err != nil {
		return nil, err
	}
	lines, offset, err := withoutNames(g.Lines)
	if err != nil {
		return nil, err
	}
	var evidence grid.StyleEvidence
	for _, line := range lines {
		for _, cell := range line.Cells[min(offset, len(line.Cells)):] {
			evidence.Add(cell, line.Number)
		}
	}
	style, err := evidence.Style("", g.Delimiter)
	if err != nil {
		return nil, errors.New("its decimal mark is not clear; write the numbers with points, and no thousands marks")
	}
	m := plainMatrix{lines, offset, style, make([]float64, len(lines)*len(lines))}
	for i := range lines {
		if err := m.readRow(i); err != nil {
			return nil, err
		}
	}
	return m.entries, nil
}

// withoutNames returns the lines of the matrix, and the index of its first column.
func withoutNames(lines []grid.Line) (rows []grid.Line, offset int, err error) {
	if len(lines) == 0 {
		return nil, 0, errors.New("is empty; give it a line for each row of the matrix")
	}
	last := lines[len(lines)-1]
	width := len(last.Cells)
	for last.Cell(width-1) == "" && width > 0 {
		width--
	}
	switch {
	case width > structure.MaxColumns+1:
		return nil, 0, fmt.Errorf("has %d columns, and the limit is %d; use fewer", width, structure.MaxColumns)
	case len(lines) == width && grid.LooksNumeric(lines[0].Cell(0)):
		return lines, 0, nil
	case len(lines) == width && width > 1:
		return lines[1:], 1, nil
	case len(lines) == width+1 && grid.LooksNumeric(last.Cell(0)) && areNames(lines[0].Cells):
		return lines[1:], 0, nil
	case len(lines) == width-1 && grid.LooksNumeric(lines[0].Cell(1)) && areNames(grid.CellsIn(lines, 0)):
		return lines, 1, nil
	}
	return nil, 0, fmt.Errorf("has %d lines, and %d cells on line %d, which is no square; "+
		"give it the matrix alone, with at most a line and a column of names", len(lines), width, last.Number)
}

// areNames reports whether cells have some text, or count up from 0 or 1. Others are
// a row or a column of a matrix that has lost one.
func areNames(cells []string) bool {
	countsFrom := func(first int) bool {
		for i, cell := range cells {
			if cell != strconv.Itoa(first+i) {
				return false
			}
		}
		return true
	}
	isText := func(cell string) bool { return cell != "" && !grid.LooksNumeric(cell) }
	return slices.ContainsFunc(cells, isText) || countsFrom(0) || countsFrom(1)
}

// plainMatrix is such a file while it is read.
type plainMatrix struct {
	lines   []grid.Line
	offset  int
	style   grid.NumberStyle
	entries []float64
}

func (m plainMatrix) number(i, j int) (float64, error) {
	cell := m.lines[i].Cell(m.offset + j)
	x, ok := m.style.Parse(cell)
	if !ok {
		return 0, fmt.Errorf("line %d, column %d: %q is not a number; mend it", m.lines[i].Number, m.offset+j+1, cell)
	}
	return x, nil
}

// readRow reads a row up to the diagonal, and checks it against any entries above that.
func (m plainMatrix) readRow(i int) error {
	p, line := len(m.lines), m.lines[i]
	if beyond := (grid.Line{Cells: line.Cells[min(m.offset+p, len(line.Cells)):]}); beyond.Filled() > 0 {
		return fmt.Errorf("line %d has more than the %d entries of a row; remove the rest", line.Number, p)
	}
	for j := range i + 1 {
		x, err := m.number(i, j)
		if err != nil {
			return err
		}
		m.entries[i*p+j] = x
		m.entries[j*p+i] = x
	}
	for j := range i {
		if grid.IsMissing(m.lines[j].Cell(m.offset + i)) {
			continue
		}
		mirrored, err := m.number(j, i)
		if err != nil {
			return err
		}
		if matrices.Differ(m.entries[i*p+j], mirrored, m.entries[i*p+i], m.entries[j*p+j]) {
			return fmt.Errorf("line %d, column %d is %s, and its mirror image on line %d is %s; make the matrix symmetric",
				line.Number, m.offset+j+1, layout.Shown(m.entries[i*p+j]), m.lines[j].Number, layout.Shown(mirrored))
		}
	}
	return nil
}
