package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/roles"
	"github.com/covlab/covlab/internal/input/datafile/when"
	"github.com/covlab/covlab/internal/models/structure"
)

// square is a symmetric matrix in a file: whole, or either triangle.
type square struct {
	lines  []grid.Line
	header grid.Line   // the line above, if any
	below  []grid.Line // such as means and SDs
	offset int         // of its first column
	style  grid.NumberStyle
	values [][]float64
	// How many entries above, on and below the diagonal are left out.
	absent [3]int
	chance float64 // that subjects' rows would be so symmetric
}

// findSquare returns the largest symmetric matrix that ends at most three lines above the last numbers.
func findSquare(g *grid.Grid, o layout.Options) *square {
	if len(g.Lines) > structure.MaxColumns+20 {
		return nil
	}
	var evidence grid.StyleEvidence
	last := -1
	for i, line := range g.Lines {
		for _, cell := range line.Cells {
			evidence.Add(starless(cell), line.Number)
			if grid.LooksNumeric(starless(cell)) {
				last = i
			}
		}
	}
	style, _ := evidence.Style(o.Decimal, 0) // in doubt, the point
	for start := 0; start < min(last, 8); start++ {
		for end := min(last+2, len(g.Lines)); end > max(last-3, start+1); end-- {
			for offset := range 4 {
				s := &square{lines: g.Lines[start:end], below: g.Lines[end:], offset: offset, style: style}
				if start > 0 {
					s.header = g.Lines[start-1]
				}
				above := g.Lines[:max(0, start-1)]
				if s.fill() && !slices.ContainsFunc(above, func(l grid.Line) bool { return grid.CountNumbers(l.Cells) > 1 }) {
					return s
				}
			}
		}
	}
	return nil
}

// starless takes the marks of significance off a cell.
func starless(cell string) string { return strings.TrimRight(cell, "*†") }

func (s *square) cell(i, j int) (x float64, decimals int, ok bool) {
	return s.style.ParseShown(starless(s.lines[i].Cell(s.offset + j)))
}

// fill reads the values, and reports whether they could be a covariance matrix.
func (s *square) fill() bool {
	p := len(s.lines)
	s.chance = 1
	s.values = make([][]float64, p)
	for i, line := range s.lines {
		if slices.ContainsFunc(line.Cells[min(s.offset+p, len(line.Cells)):], grid.LooksNumeric) {
			return false
		}
		s.values[i] = make([]float64, p)
		variance, _, ok := s.cell(i, i)
		if !ok && grid.IsMissing(line.Cell(s.offset+i)) { // tables of correlations often leave the 1s out
			variance = 1
			s.absent[1]++
		}
		s.values[i][i] = variance
		if !(variance > 0) {
			return false
		}
		for j := range i {
			if !s.fillPair(i, j) {
				return false
			}
		}
	}
	pairs := p * (p - 1) / 2
	isTriangle := s.absent[0] == pairs || s.absent[2] == pairs
	return (isTriangle || s.absent[0]+s.absent[2] == 0) && s.absent[1]%p == 0
}

func (s *square) fillPair(i, j int) bool {
	lower, lowerDecimals, hasLower := s.cell(i, j)
	upper, upperDecimals, hasUpper := s.cell(j, i)
	scale := math.Sqrt(s.values[i][i]) * math.Sqrt(s.values[j][j])
	switch {
	case hasLower && hasUpper:
		if matrices.Differ(lower, upper, s.values[i][i], s.values[j][j]) {
			return false
		}
		// Two whole numbers agree too often to count for much.
		if places := max(lowerDecimals, upperDecimals); places > 0 || math.Abs(lower) > layout.MostLevels {
			s.chance *= roles.ChanceIn(math.Pow10(-places), scale/10)
		}
	case hasLower && grid.IsMissing(s.lines[j].Cell(s.offset+i)):
		s.absent[0]++
		s.chance *= 0.01
	case hasUpper && grid.IsMissing(s.lines[i].Cell(s.offset+j)):
		s.absent[2]++
		lower = upper
		s.chance *= 0.01
	default:
		return false
	}
	s.values[i][j], s.values[j][i] = lower, lower
	return math.Abs(lower) <= scale
}

func (s *square) rowNames() []string {
	return lists.Map(s.lines, func(l grid.Line) string {
		labels := lists.Filter(l.Cells[:min(s.offset, len(l.Cells))], func(cell string) bool {
			return cell != "" && !grid.LooksNumeric(cell)
		})
		return grid.Line{Cells: labels}.Cell(len(labels) - 1)
	})

}

// columnNames returns the last cells of the header, which may lack one for the row names.
func (s *square) columnNames() []string {
	cells := s.header.Cells
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) < len(s.lines) {
		return nil
	}
	return cells[len(cells)-len(s.lines):]
}

func (s *square) names() []string {
	if names := s.rowNames(); !slices.Contains(names, "") {
		return names
	}
	if names := s.columnNames(); names != nil && !slices.Contains(names, "") {
		return names
	}
	names := make([]string, len(s.lines))
	for j := range names {
		names[j] = fmt.Sprint("V", j+1)
	}
	return names
}

func (s *square) isCorrelation() bool {
	for i, row := range s.values {
		if math.Abs(row[i]-1) > 1e-9 {
			return false
		}
	}
	return true
}

// checkNotMatrix stops if the file is a symmetric matrix beyond chance.
func checkNotMatrix(g *grid.Grid, o layout.Options) error {
	if o.Wide || o.IsLong() || o.AsGiven && g.Frame == nil {
		return nil
	}
	s := findSquare(g, o)
	if s == nil {
		return nil
	}
	chance := s.chance
	if s.isCorrelation() && !layout.IsWhole(s.values[0][1]) {
		chance *= roles.Hint
	}
	if s.below != nil || s.offset > 1 || grid.CountNumbers(s.header.Cells) > 1 { // the matrix is only a part of the numbers
		chance /= roles.Hint
	}
	if chance >= roles.BeyondChance && !slices.Equal(s.rowNames(), s.columnNames()) {
		return nil
	}
	return grid.Doubtful("is a symmetric matrix of %d variables, such as their covariances or correlations",
		len(s.lines)).
		Or("it is the matrix of N subjects", "--matrix-n", "N").
		Or("each line is a subject", "--wide")
}

// readMatrix reads a covariance or correlation matrix.
func readMatrix(g *grid.Grid, o layout.Options) (*Data, error) {
	s := findSquare(g, o)
	if s == nil || len(s.lines) < 3 && len(g.Lines) > 4 {
		return nil, errors.New("--matrix-n: the file is no covariance or correlation matrix, which is square and symmetric, or one triangle, with no correlation beyond ±1; " +
			"check its entries, or leave the flag out if each line is a subject")
	}
	if o.AsGiven && (len(s.lines) < len(g.Lines)-1 || len(s.below) > 0) {
		return nil, errors.New("--matrix-n: with --as-given the file must hold the matrix alone, with its names; remove the other lines")
	}
	d := &Data{MatrixN: o.MatrixN, Notes: g.Notes, Correlations: s.isCorrelation()}
	for _, line := range s.below {
		if d.Correlations && s.scaleBy(line) {
			d.Correlations = false
			d.Notes = append(d.Notes, fmt.Sprintf("The correlations were multiplied by the SDs on line %d.",
				line.Number))
			continue
		}
		d.LeftOut = append(d.LeftOut, fmt.Sprintf("Line %d, below the matrix, was skipped.", line.Number))
	}
	h := layout.Heading{Names: s.names(), Exact: o.AsGiven && o.Columns != nil}
	wanted := o.Columns
	if wanted == nil {
		wanted = []string{fmt.Sprintf("%s:%s", h.Refer(0), h.Refer(len(h.Names)-1))}
	}
	chosen, err := h.Choose(wanted)
	if err != nil {
		return nil, err
	}
	for _, i := range chosen {
		d.Columns = append(d.Columns, h.Names[i])
		d.Rows = append(d.Rows, lists.Map(chosen, func(j int) float64 { return s.values[i][j] }))
	}
	if !o.AsGiven {
		d.Positions, _ = layout.PositionsInOrder(when.Readings(d.Columns))
	}
	d.Within, err = layout.ParseWithin(o.Within, len(chosen))
	return d, err
}

// scaleBy turns correlations into covariances, if the line is labelled as their SDs.
func (s *square) scaleBy(line grid.Line) bool {
	label := strings.Join(layout.WordsIn(strings.Join(line.Cells[:min(s.offset, len(line.Cells))], " ")), "")
	if !slices.Contains([]string{"sd", "std", "stddev", "standarddeviation"}, label) {
		return false
	}
	sds := make([]float64, len(s.values))
	for j := range sds {
		sds[j], _ = s.style.Parse(line.Cell(s.offset + j))
	}
	if slices.Min(sds) <= 0 {
		return false
	}
	for i, row := range s.values {
		for j := range row {
			row[j] *= sds[i] * sds[j]
		}
	}
	return true
}
