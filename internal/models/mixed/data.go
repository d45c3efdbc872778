package mixed

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// NeedsCompleteData says why a method cannot take a sample that may lack values, and what to do.
func NeedsCompleteData(method string) string {
	return "it needs complete data; to run it on the complete subjects alone, write {use: " + method + ", missing: drop}"
}

// Design is the shape of the samples.
type Design struct {
	Groups        []int // the rows in each, which stand together; one entry for a single group
	P, Covariates int
}

// terms returns q.
func (d Design) terms() int { return len(d.Groups) + d.Covariates }

// order returns the number of entries of β.
func (d Design) order() int { return d.terms() * d.P }

// Data is a sample, as sums for each pattern of missing values. Those are of the residuals
// from each column's least squares, so that large means cost no digits.
type Data struct {
	Design
	// Subjects counts those that have a value, Values is N, and Means is the rank b of the design.
	Subjects, Values, Means int

	rows      []float64 // each subject's u
	residuals []float64 // 0 where a value is missing
	patternOf []*pattern
	patterns  []*pattern // in the order in which they first occur

	columns      []column
	leastSquares []float64 // β
	isFitted     []bool    // for each entry of β: the data determine it, given those before it

	byKey         map[string]*pattern
	key           []byte
	normal, sides []float64 // of the equations for one column
}

// pattern has the sums over the subjects who have the same columns.
type pattern struct {
	index   int // among the patterns
	has     []bool
	columns []int
	count   float64

	design   []float64 // Σuuᵀ
	cross    []float64 // Σueᵀ
	products []float64 // Σeeᵀ
}

// column is what is known of one column by itself.
type column struct {
	values, means int
	origin        float64 // its first value, which is taken off all others
	noise         float64 // the sum of squared residuals that rounding alone could leave
}

// NewData returns the space for samples of one design.
func NewData(d Design) *Data {
	n, q := 0, d.terms()
	for _, size := range d.Groups {
		n += size
	}
	data := &Data{
		Design:       d,
		rows:         make([]float64, n*q),
		residuals:    make([]float64, n*d.P),
		patternOf:    make([]*pattern, n),
		columns:      make([]column, d.P),
		leastSquares: make([]float64, d.order()),
		isFitted:     make([]bool, d.order()),
		byKey:        map[string]*pattern{},
		key:          make([]byte, d.P),
		normal:       make([]float64, q*q),
		sides:        make([]float64, q),
	}
	rest := data.rows
	for g, size := range d.Groups {
		for range size {
			rest[g] = 1
			rest = rest[q:]
		}
	}
	return data
}

// Read takes a sample, row by row, in which NaN marks a missing value. The groups'
// means are those at the subjects' mean of each covariate.
func (d *Data) Read(x, covariates []float64) {
	d.setCovariates(covariates)
	d.sortOut(x)
	d.Values, d.Means = 0, 0
	for j := range d.P {
		d.fitColumn(j)
		d.Values += d.columns[j].values
		d.Means += d.columns[j].means
	}
	d.sumResiduals()
	for g := range d.Groups {
		for j, c := range d.columns {
			d.leastSquares[g*d.P+j] += c.origin
		}
	}
}

func (d *Data) row(i int) []float64 { return d.rows[i*d.terms():][:d.terms()] }

func (d *Data) setCovariates(covariates []float64) {
	n := len(d.patternOf)
	for k := range d.Covariates {
		mean := 0.0
		for i := range n {
			mean += (covariates[i*d.Covariates+k] - covariates[k]) / float64(n)
		}
		for i := range n {
			d.row(i)[len(d.Groups)+k] = covariates[i*d.Covariates+k] - covariates[k] - mean
		}
	}
}

// sortOut finds each subject's pattern, and sums its values up as they are, but for the origins.
func (d *Data) sortOut(x []float64) {
	const rounding = 1e-22 // of a sum of squares
	clear(d.byKey)
	clear(d.columns)
	d.patterns = d.patterns[:0]
	d.Subjects = 0
	for i := range d.patternOf {
		values, own := x[i*d.P:][:d.P], d.residuals[i*d.P:][:d.P]
		pt := d.patternWith(values)
		d.patternOf[i] = pt
		clear(own)
		for _, j := range pt.columns {
			c := &d.columns[j]
			if c.values == 0 {
				c.origin = values[j]
			}
			c.values++
			own[j] = values[j] - c.origin
			c.noise += float64(rounding * own[j] * own[j])
		}
		pt.count++
		d.Subjects += min(len(pt.columns), 1)
		addOuter(pt.design, d.row(i), d.row(i))
		addOuter(pt.cross, d.row(i), own)
	}
}

// patternWith returns the pattern of a row, which it adds if it is new.
func (d *Data) patternWith(values []float64) *pattern {
	for j, v := range values {
		d.key[j] = 1
		if math.IsNaN(v) {
			d.key[j] = 0
		}
	}
	if known := d.byKey[string(d.key)]; known != nil {
		return known
	}
	pt := d.emptyPattern()
	for j, has := range d.key {
		pt.has[j] = has == 1
		if pt.has[j] {
			pt.columns = append(pt.columns, j)
		}
	}
	d.byKey[string(d.key)] = pt
	return pt
}

// emptyPattern adds one, in the memory of an earlier sample's if there is any.
func (d *Data) emptyPattern() *pattern {
	index := len(d.patterns)
	d.patterns = slices.Grow(d.patterns, 1)[:index+1]
	if d.patterns[index] == nil {
		d.patterns[index] = &pattern{
			index:    index,
			has:      make([]bool, d.P),
			design:   make([]float64, d.terms()*d.terms()),
			cross:    make([]float64, d.order()),
			products: make([]float64, d.P*d.P),
		}
	}
	pt := d.patterns[index]
	pt.columns = pt.columns[:0]
	pt.count = 0
	clear(pt.design)
	clear(pt.cross)
	clear(pt.products)
	return pt
}

// leastShare is how much of its sum of squares a variable must keep, beside the ones before it, to count as one of its own.
const leastShare = 1e-10

// fitColumn regresses column j on the terms, among the subjects who have it.
func (d *Data) fitColumn(j int) {
	q := d.terms()
	d.sumDesigns(d.normal, j)
	clear(d.sides)
	for _, pt := range d.patterns {
		for a := range q {
			d.sides[a] += pt.cross[a*d.P+j]
		}
	}
	d.columns[j].means, _ = dense.Whitener(d.normal, d.normal, q, leastShare)
	whiten(d.sides, d.normal)
	whitenBack(d.sides, d.normal)
	for a, coefficient := range d.sides {
		d.leastSquares[a*d.P+j] = coefficient
		d.isFitted[a*d.P+j] = d.normal[a*q+a] != 0
	}
}

// sumDesigns sets dst to Σuuᵀ over the subjects who have column j.
func (d *Data) sumDesigns(dst []float64, j int) {
	clear(dst)
	for _, pt := range d.patterns {
		if pt.has[j] {
			num.AddScaled(dst, 1, pt.design)
		}
	}
}

func (d *Data) sumResiduals() {
	for _, pt := range d.patterns {
		clear(pt.cross)
	}
	for i, pt := range d.patternOf {
		own := d.residuals[i*d.P:][:d.P]
		for a, u := range d.row(i) {
			if u == 0 {
				continue
			}
			for _, j := range pt.columns {
				own[j] -= float64(u * d.leastSquares[a*d.P+j])
			}
		}
		addOuter(pt.cross, d.row(i), own)
		addOuter(pt.products, own, own)
	}
}

// leaveOutUnfitted marks, in a matrix of the means that is to be inverted, the entries of β that no value determines.
func (d *Data) leaveOutUnfitted(a []float64) {
	for at, isFitted := range d.isFitted {
		if !isFitted {
			a[at*d.order()+at] = 0
		}
	}
}

// varies reports whether a pattern's subjects have column j, and the means do not fit them exactly there.
func (d *Data) varies(pt *pattern, j int) bool { return pt.products[j*d.P+j] > d.columns[j].noise }

// isConstant reports whether the means fit column j exactly, though it has more values than means.
func (d *Data) isConstant(j int) bool {
	variesIn := func(pt *pattern) bool { return d.varies(pt, j) }
	return d.columns[j].values > d.columns[j].means && !slices.ContainsFunc(d.patterns, variesIn)
}
