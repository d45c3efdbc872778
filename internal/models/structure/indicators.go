package structure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Indicators has, for each factor, the columns that load on it, in rising order.
type Indicators [][]int

// The two ways to state them, in a truth or a hypothesis.
var (
	FactorBlocks = setting.Spec{
		Name:     Blocks.Name,
		Kind:     Blocks.Kind,
		Optional: true,
		Doc:      Blocks.Doc + ", each with a factor of its own",
		Range:    Blocks.Range,
	}
	FreeLoadings = setting.Spec{
		Name:     "free-loadings",
		Kind:     setting.Table,
		Optional: true,
		Doc:      "in place of blocks: a row for each column, with 1 for each factor that it loads on, and 0 for the others",
	}
)

const loadingsExample = "[[1, 0], [1, 0], [1, 1], [0, 1], [0, 1]]"

// StatedBy returns the name of the one of those settings that v has.
func StatedBy(v setting.Values) string {
	if v[FreeLoadings.Name] != "" {
		return FreeLoadings.Name
	}
	return FactorBlocks.Name
}

// IndicatorsOf reads those settings, and also returns the number of columns that they cover.
func IndicatorsOf(v setting.Values) (columns Indicators, p int, err error) {
	sizes, table := v.Ints(FactorBlocks.Name), v[FreeLoadings.Name]
	switch {
	case sizes == nil && table == "":
		return nil, 0, setting.Errorf(FactorBlocks.Name, "missing; add the number of columns on each factor, as in [3, 3], "+
			"or give free-loadings, as in %s", loadingsExample)
	case sizes != nil && table != "":
		return nil, 0, setting.Errorf(FreeLoadings.Name, "says what blocks says too; give one of them, or set the other to null where a study inherits it")
	case table != "":
		return indicatorsIn(v.Floats(FreeLoadings.Name), strings.Count(table, ";")+1)
	}
	columns = make(Indicators, len(sizes))
	for j, m := range BlockOf(sizes) {
		columns[m] = append(columns[m], j)
		p++
	}
	return columns, p, nil
}

// indicatorsIn takes a table either way round, since there are more columns than factors.
func indicatorsIn(table []float64, rows int) (columns Indicators, p int, err error) {
	width := len(table) / rows
	columns = make(Indicators, min(rows, width))
	for at, entry := range table {
		j, m := at/width, at%width
		if rows < width {
			j, m = m, j
		}
		if entry != 0 && entry != 1 {
			return nil, 0, setting.Errorf(FreeLoadings.Name, "has %s in row %d; write 1 for a free loading and 0 for none, as in %s",
				setting.Format(entry), at/width+1, loadingsExample)
		}
		if entry == 1 {
			columns[m] = append(columns[m], j)
		}
	}
	if m := slices.IndexFunc(columns, func(own []int) bool { return own == nil }); m >= 0 {
		return nil, 0, setting.Errorf(FreeLoadings.Name, "no column loads on factor %d; give it some, or remove it", m+1)
	}
	return columns, max(rows, width), nil
}

// Unidentified says why Σ does not decide the parameters of the model, and what to do. If it does, it returns "".
//
// The last word is that of the rank of ∂Σ/∂θ at a θ with nothing special about it. The rules before that name the usual causes.
func (columns Indicators) Unidentified(p int) string {
	for m, own := range columns {
		if len(own) == 1 {
			return fmt.Sprintf("factor %d has one column, whose loading cannot be told from its unique variance; "+
				"give each factor at least two", m+1)
		}
		for other, theirs := range columns {
			if other != m && lists.Every(own, func(j int) bool { return slices.Contains(theirs, j) }) {
				return fmt.Sprintf("every column of factor %d loads on factor %d too, so the two can be rotated; "+
					"give each factor a column of its own", m+1, other+1)
			}
		}
	}
	c := newConfirmatory(p, columns)
	family := c.family()
	parameters := len(family.Parameters)
	if parameters > Entries(p) {
		return fmt.Sprintf("it has %d parameters, and Σ has only %d distinct entries; use more columns, or free fewer loadings",
			parameters, Entries(p))
	}
	if rank := family.Rank(c.typical()); rank < parameters {
		return fmt.Sprintf("Σ decides only %d of its %d parameters; give each factor three columns that load on no other", rank, parameters)
	}
	return ""
}

func (c *confirmatory) typical() []float64 {
	random := rng.NewKey("a typical factor model").At(0, 0)
	theta := make([]float64, c.p+len(c.loadings)+len(c.pairs))
	for at := range theta {
		theta[at] = 0.5 + float64(random.Float64()/2)
		if at >= c.p+len(c.loadings) {
			theta[at] /= float64(c.k)
		}
	}
	return theta
}
