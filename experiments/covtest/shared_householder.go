package covtest

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/numerics/centre"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residuals turns N centred rows into ν rows, which are independent for normal data if
// the centre's weights suit them. method_residual.go has the formula.
type residuals struct {
	d         Design
	null      *Hypothesis
	centre    *centre.Centre
	white, y  []float64
	recentred []float64 // the rows about a weighted centre, in their own units
	// distance has each whitened row's squared distance from the centre, and fromMean that from the plain one.
	distance, fromMean, sorted []float64
	pivots                     []int // of each group
	absorbed                   []int // the covariates' pivots, among the rows that those leave
}

func newResiduals(d Design) *residuals {
	groups := max(1, len(d.Groups))
	return &residuals{
		d:        d,
		null:     d.null(),
		centre:   centre.New(centre.Design{Groups: d.groupSizes(), P: d.P, Covariates: d.covariates, Dimensions: d.width()}),
		fromMean: make([]float64, d.N),
		white:    make([]float64, d.N*d.P),
		y:        make([]float64, (d.N-groups)*d.P),
		distance: make([]float64, d.N),
		sorted:   make([]float64, d.N),
		pivots:   make([]int, 0, groups),
	}
}

func (r *residuals) scheme() kernel.Scheme {
	return kernel.Scheme{N: r.d.nu(), P: r.d.P, Signs: r.null.flipsSigns()}
}

// flipsSigns reports whether the signs of a whitened row's entries are free too.
func (h *Hypothesis) flipsSigns() bool { return h.symmetry == nil || h.symmetry.signs }

// whiten sets white to the rows about their centre, times Σ̂₀^(−1/2), and chooses the pivots.
// A direction in which Σ̂₀ does not vary is left out.
func (r *residuals) whiten(s *Sample) {
	alongOnes, acrossOnes, floor := r.null.symmetry.eigenvalues(s)
	scale := func(eigenvalue float64) float64 {
		if !(eigenvalue > floor) {
			return 0
		}
		return math.Sqrt(float64(r.d.nu()) / float64(s.N) / eigenvalue)
	}
	stretch(r.white, s.Centred(), s.P, scale(alongOnes), scale(acrossOnes))
	r.findCentre(s)
}

// stretch sets dst to the rows of x, times one factor along the vector of ones and another across it.
func stretch(dst, x []float64, p int, along, across float64) {
	for row := range slices.Chunk(x, p) {
		mean := num.Sum(row) / float64(p)
		for j, v := range row {
			dst[j] = float64((v-mean)*across) + float64(mean*along)
		}
		dst = dst[p:]
	}
}

// whitenBy is whiten with Wᵀ for Σ̂₀^(−1/2).
func (r *residuals) whitenBy(s *Sample, w []float64) {
	s.work.Project(r.white, s.Centred(), w, s.N, s.P, s.P)
	r.findCentre(s)
}

// findCentre moves white from the plain centre to the one that is asked for, and chooses the pivots.
func (r *residuals) findCentre(s *Sample) {
	r.measure(r.fromMean)
	r.centre.Reset(s.basis)
	if r.d.weighsRows() {
		r.centre.Weigh(r.white)
	}
	if r.centre.IsPlain {
		copy(r.distance, r.fromMean)
	} else {
		r.measure(r.distance)
	}
	r.pivots = r.pivots[:0]
	s.eachGroup(func(from, to int) { r.pivots = append(r.pivots, r.pivot(from, to)) })
}

// measure sets dst to the squared lengths of the rows of white.
func (r *residuals) measure(dst []float64) {
	for i := range dst {
		row := r.white[i*r.d.P:][:r.d.P]
		dst[i] = num.Dot(row, row)
	}
}

// mostTieBroken is the largest group in which a tie for the pivot is worth settling.
const mostTieBroken = 1000

// pivot returns the group's row at the upper median distance. Replicates come in
// random order, so the first of a tie will do. On data, the values settle it.
func (r *residuals) pivot(from, to int) int {
	if r.d.Settings["pivot"] == "last" {
		return to - 1
	}
	sorted := r.sorted[:copy(r.sorted, r.distance[from:to])]
	slices.Sort(sorted)
	median := sorted[len(sorted)/2]
	settle := r.d.dataRule() && to-from <= mostTieBroken
	best, bestKinship := from, math.Inf(-1)
	for i := from; i < to; i++ {
		if !(math.Abs(r.distance[i]-median) <= 1e-9*median) {
			continue
		}
		if !settle {
			return i
		}
		kinship := r.kinship(i, from, to)
		if kinship > bestKinship+1e-9 {
			best, bestKinship = i, kinship
		}
	}
	return best
}

// kinship tells rows of equal length apart by their angles with the others. No
// order of the rows or of the columns changes it.
func (r *residuals) kinship(i, from, to int) (sum float64) {
	p := r.d.P
	for k := from; k < to; k++ {
		product := num.Dot(r.white[i*p:i*p+p], r.white[k*p:])
		sum += float64(product * product * (1 + product))
	}
	return sum
}

// of returns the residuals of x, whose rows are about the centre. It follows whiten.
func (r *residuals) of(s *Sample, x []float64) []float64 {
	r.absorbMeans(r.y, s, x)
	if r.d.covariates == 0 {
		return r.y
	}
	return r.absorbCovariates(s)
}

// unwhitened returns the residuals in the units of the data. It follows whiten.
func (r *residuals) unwhitened(s *Sample) []float64 {
	if r.centre.IsPlain {
		return r.of(s, s.Centred())
	}
	r.recentred = append(r.recentred[:0], s.Centred()...)
	r.centre.Remove(r.recentred)
	return r.of(s, r.recentred)
}

// eachKept visits the rows of the sample that have become residuals, in order. It follows of.
func (r *residuals) eachKept(s *Sample, visit func(group, row int)) {
	group, left := 0, 0
	s.eachGroup(func(from, to int) {
		for i := from; i < to; i++ {
			if i == r.pivots[group] {
				continue
			}
			if !slices.Contains(r.absorbed, left) {
				visit(group, i)
			}
			left++
		}
		group++
	})
}

// absorbMeans sets y to the rows of x other than the pivots, each less its share of its group's pivot.
func (r *residuals) absorbMeans(y []float64, s *Sample, x []float64) {
	width, group := len(x)/s.N, 0
	s.eachGroup(func(from, to int) {
		h := r.pivots[group]
		group++
		weights := r.centre.Weights
		share := 1 / (math.Sqrt(num.Sum(weights[from:to])/weights[h]) + 1)
		for i := from; i < to; i++ {
			if i == h {
				continue
			}
			for j, v := range x[h*width : (h+1)*width] {
				y[j] = x[i*width+j] - float64(share*v)
			}
			y = y[width:]
		}
	})
}

// absorbCovariates takes one more row out of y for each covariate. This is Theil's
// (1965) form of the same reflection. With U the covariates' orthonormal basis, and
// U₀ = AΛBᵀ and Y₀ the rows at the pivots, each times the root of its weight, each other row becomes
//
//	yᵢ − uᵢ·B(Λ + I)⁻¹AᵀY₀,
//
// which does not depend on the order or the units of the covariates.
func (r *residuals) absorbCovariates(s *Sample) []float64 {
	p, c := s.P, r.d.covariates
	rows := len(r.y) / p
	u := make([]float64, rows*c)
	r.absorbMeans(u, s, r.centre.Basis)
	pivots := r.covariatePivots(c)
	r.absorbed = pivots
	u0 := mat.NewDense(c, c, nil)
	y0 := mat.NewDense(c, p, nil)
	for k, h := range pivots {
		u0.SetRow(k, u[h*c:h*c+c])
		y0.SetRow(k, r.y[h*p:h*p+p])
		root := math.Sqrt(r.centre.Weights[r.rowOf(h)])
		dense.Scale(u0.RawRowView(k), root)
		dense.Scale(y0.RawRowView(k), root)
	}
	var svd mat.SVD
	var a, b, absorbed mat.Dense
	svd.Factorize(u0, mat.SVDFull)
	svd.UTo(&a)
	svd.VTo(&b)
	lambda := svd.Values(nil)
	b.Apply(func(_, k int, v float64) float64 { return v / (lambda[k] + 1) }, &b)
	absorbed.Product(&b, a.T(), y0)

	out := make([]float64, 0, (rows-c)*p)
	for i := range rows {
		if slices.Contains(pivots, i) {
			continue
		}
		for j, v := range r.y[i*p : i*p+p] {
			for k := range c {
				v -= float64(u[i*c+k] * absorbed.At(k, j))
			}
			out = append(out, v)
		}
	}
	return out
}

// rowOf returns the row of the sample that a row of y comes from.
func (r *residuals) rowOf(left int) int {
	for _, h := range r.pivots {
		if h <= left {
			left++
		}
	}
	return left
}

// covariatePivots returns the c rows of y around the median distance.
func (r *residuals) covariatePivots(c int) []int {
	var distance []float64
	var order []int
	for i, d := range r.distance {
		if _, isPivot := slices.BinarySearch(r.pivots, i); !isPivot {
			order = append(order, len(order))
			distance = append(distance, d)
		}
	}
	if r.d.Settings["pivot"] == "last" {
		return order[len(order)-c:]
	}
	slices.SortStableFunc(order, func(i, k int) int { return cmp.Compare(distance[i], distance[k]) })
	first := (len(order) - c + 1) / 2
	return order[first : first+c]
}
