package kernel

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"unsafe"

	"github.com/covlab/covlab/internal/numerics/dense"
)

// doubles is Tester.statistic for eight permutations at once, in vector code with the same
// arithmetic in the same order.
type doubles struct {
	set    *instructionSet
	tester *Tester
	args   args

	// values holds arrays of permuted data, as lists of one length. The products are between
	// an array's columns, which either are those lists or run across them.
	values              []octet
	length, listStep    int
	arrayStep           int
	rows                int
	rowStep, columnStep int
	layout              layout
	overlaid            bool // only one band of the products is held at a time
	products            []octet
	columns             []columnOctets
	terms               []exactTerm
	termsOfBand         [][]exactTerm // if they are overlaid
	factors             [2]float64    // 1/n, and 1/Divisor
	hasCorrelations     bool
	total               octet
	departures          []octet   // as the tester's
	matrices            []float64 // M of each lane, for Func
}

// columnOctets is what the terms need to know of a column.
type columnOctets struct{ sum, root octet }

// exactTerm is a Term as the assembly reads it. Offsets are bytes into products and into columns.
type exactTerm struct {
	product, first, second, correlation int32
	target, weight                      float64
}

const (
	octetBytes = int(unsafe.Sizeof(octet{}))
	// All products are held up to the order mostInCache, and up to mostHeld if the statistic needs that.
	mostInCache, mostHeld = 64, 512
)

// needsAllProducts is false if the terms can be summed a band at a time.
func (t *Tester) needsAllProducts() bool {
	byRow := func(a, b Term) int { return cmp.Compare(a.J, b.J) }
	return t.stat.Func != nil || t.stat.Directions != nil || !slices.IsSortedFunc(t.terms, byRow)
}

func (t *Tester) suitsDoubles() bool {
	return !t.stat.Records && (t.order <= mostHeld || !t.needsAllProducts())
}

// newDoubles takes the length of the lists that are shuffled, and the number of arrays.
func newDoubles(set *instructionSet, t *Tester, length, arrays int) *doubles {
	lists := t.scheme.N * t.scheme.P / length
	// An odd step keeps the lists from all falling on the same few lines of the cache.
	d := &doubles{set: set, tester: t, length: length, listStep: length | 1}
	d.arrayStep = lists*d.listStep | 1
	d.values = aligned[octet](arrays * d.arrayStep)
	if t.scheme.Blocks != nil || t.stat.Rank > 0 {
		d.rows, d.rowStep, d.columnStep = length, 1, d.listStep
	} else {
		d.rows, d.rowStep, d.columnStep = lists, d.listStep, 1
	}
	d.overlaid = t.order > mostInCache && !t.needsAllProducts()
	d.layout = newLayout(t.order, set.doubles, d.overlaid)
	d.products = aligned[octet](d.layout.slots)
	d.columns = aligned[columnOctets](t.order)
	d.factors = [2]float64{1 / float64(t.scheme.N), 1 / t.stat.Divisor}
	d.departures = make([]octet, len(t.departures))
	if t.stat.Func != nil {
		d.matrices = make([]float64, len(octet{})*t.order*t.order)
		return d
	}
	d.terms = make([]exactTerm, len(t.terms))
	for i, term := range t.terms {
		out := &d.terms[i]
		out.product = int32(d.layout.product[term.J*t.order+term.K] * octetBytes)
		out.first, out.second = int32(2*term.J*octetBytes), int32(2*term.K*octetBytes)
		if term.Correlation {
			out.correlation = 1
			d.hasCorrelations = true
		}
	}
	for i, first := 0, 0; d.overlaid && i < len(d.layout.bands); i++ {
		end := sort.Search(len(t.terms), func(k int) bool { return t.terms[k].J >= d.layout.bands[i].end })
		d.termsOfBand = append(d.termsOfBand, d.terms[first:end])
		first = end
	}
	return d
}

func everyLane(v float64) octet { return octet{v, v, v, v, v, v, v, v} }

func (d *doubles) list(i int) []octet { return d.values[i*d.listStep:][:d.length] }

func (d *doubles) took(int) {}

// aim readies the statistic for new data.
func (d *doubles) aim() {
	for i := range d.terms {
		term := &d.tester.terms[i]
		d.terms[i].target, d.terms[i].weight = term.Target, term.Weight
	}
}

// evaluate returns the statistics of one array.
func (d *doubles) evaluate(array int) *octet {
	t, values := d.tester, d.values[array*d.arrayStep:]
	if t.stat.Centre || d.hasCorrelations {
		d.measureColumns(values)
	}
	d.total = octet{}
	if d.overlaid {
		for i, terms := range d.termsOfBand {
			d.multiply(values, d.layout.bands[i:i+1])
			d.addTerms(terms)
		}
	} else {
		d.multiply(values, d.layout.bands)
		d.addTerms(d.terms)
	}
	switch {
	case t.stat.Func != nil:
		d.callFunc()
	case t.stat.Directions != nil:
		d.project()
	case t.stat.Rank > 0:
		for lane := range d.total {
			d.total[lane] += t.beyondRows()
		}
	}
	return &d.total
}

// entry is Mⱼₖ in one lane, from the product of those columns.
func (d *doubles) entry(product float64, j, k, lane int) float64 {
	return (product - float64(d.columns[j].sum[lane]*d.columns[k].sum[lane]*d.factors[0])) * d.factors[1]
}

func (d *doubles) measureColumns(values []octet) {
	a := &d.args
	a.rows, a.valueStride = d.rows, d.rowStep*octetBytes
	for j := range d.columns {
		column := &d.columns[j]
		a.values, a.out = unsafe.Pointer(&values[j*d.columnStep]), unsafe.Pointer(column)
		d.set.columnSums(a)
		if !d.tester.stat.Centre {
			column.sum = octet{}
		}
		for lane := 0; d.hasCorrelations && lane < len(column.root); lane++ {
			column.root[lane] = math.Sqrt(d.entry(column.root[lane], j, j, lane))
		}
	}
}

// multiply sums the products of some bands. Rows go through in blocks that stay in cache.
func (d *doubles) multiply(values []octet, bands []band) {
	const cachedOctets, leastRows = 512, 32
	block := max(leastRows, cachedOctets/len(d.columns))
	a := &d.args
	a.valueStride, a.placeStride = d.rowStep*octetBytes, d.columnStep*octetBytes
	for row := 0; row < d.rows; row += block {
		a.rows, a.accumulate = min(block, d.rows-row), row
		values := values[row*d.rowStep:]
		for _, b := range bands {
			for _, t := range b.tiles {
				first, second, out := &values[t.first*d.columnStep], &values[t.second*d.columnStep], &d.products[t.slot]
				for lane := 0; lane < len(out); lane += d.set.width / 8 {
					a.values, a.other, a.out = unsafe.Pointer(&first[lane]), unsafe.Pointer(&second[lane]), unsafe.Pointer(&out[lane])
					t.routine(a)
				}
			}
		}
	}
}

func (d *doubles) addTerms(terms []exactTerm) {
	if len(terms) == 0 {
		return
	}
	a := &d.args
	a.table, a.count = unsafe.Pointer(&terms[0]), len(terms)
	a.values, a.other = unsafe.Pointer(&d.products[0]), unsafe.Pointer(&d.columns[0])
	a.source, a.out = unsafe.Pointer(&d.factors), unsafe.Pointer(&d.total)
	if d.tester.stat.Squares {
		d.set.exactSquares(a)
	} else {
		d.set.exactAbsolute(a)
	}
}

// toEntries turns the products into M.
func (d *doubles) toEntries() {
	t := d.tester
	if !t.stat.Centre {
		dense.Scale(unsafe.Slice(&d.products[0][0], len(d.products)*len(octet{})), d.factors[1])
		return
	}
	for j := range t.order {
		for k := j; k < t.order; k++ {
			m := &d.products[d.layout.product[j*t.order+k]]
			for lane, product := range m {
				m[lane] = d.entry(product, j, k, lane)
			}
		}
	}
}

func (d *doubles) callFunc() {
	d.toEntries()
	p := d.tester.order
	matrix := func(lane int) []float64 { return d.matrices[lane*p*p:][: p*p : p*p] }
	for lane := 0; lane < len(d.total); lane += 4 {
		m0, m1, m2, m3 := matrix(lane), matrix(lane+1), matrix(lane+2), matrix(lane+3)
		for j := range p {
			for k := j; k < p; k++ {
				v := (*[4]float64)(d.products[d.layout.product[j*p+k]][lane:])
				above, below := j*p+k, k*p+j
				m0[above], m1[above], m2[above], m3[above] = v[0], v[1], v[2], v[3]
				m0[below], m1[below], m2[below], m3[below] = v[0], v[1], v[2], v[3]
			}
		}
	}
	for lane := range d.total {
		d.total[lane] = d.tester.stat.Func(matrix(lane))
	}
}

func (d *doubles) project() {
	d.toEntries()
	t := d.tester
	projectOctets(&d.total, t.stat, d.departures, func(term Term) *octet {
		return &d.products[d.layout.product[term.J*t.order+term.K]]
	})
}
