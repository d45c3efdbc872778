package covtest

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residuals turns N centred rows into ν rows with the same cross-products, which
// are independent for normal data. method_residual.go has the formula.
type residuals struct {
	d                Design
	null             *Hypothesis
	white, y         []float64
	distance, sorted []float64
	pivots           []int // of each group
	absorbed         []int // the covariates' pivots, among the rows that those leave
}

func newResiduals(d Design) *residuals {
	groups := max(1, len(d.Groups))
	return &residuals{
		d:        d,
		null:     d.null(),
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

// whiten sets white to XcΣ̂₀^(−1/2), and chooses the pivots by its rows' lengths.
// A direction in which Σ̂₀ does not vary is left out.
func (r *residuals) whiten(s *Sample) {
	p, x := s.P, s.Centred()
	alongOnes, acrossOnes, floor := r.null.symmetry.eigenvalues(s)
	scale := func(eigenvalue float64) float64 {
		if !(eigenvalue > floor) {
			return 0
		}
		return math.Sqrt(float64(r.d.nu()) / float64(s.N) / eigenvalue)
	}
	along := scale(alongOnes)
	across := scale(acrossOnes)
	for i := range s.N {
		row, out := x[i*p:i*p+p], r.white[i*p:i*p+p]
		mean := num.Sum(row) / float64(p)
		for j, v := range row {
			out[j] = float64((v-mean)*across) + float64(mean*along)
		}
	}
	r.choosePivots(s)
}

// whitenBy sets white to XcWᵀ, and chooses the pivots by its rows' lengths.
func (r *residuals) whitenBy(s *Sample, w []float64) {
	s.work.Project(r.white, s.Centred(), w, s.N, s.P, s.P)
	r.choosePivots(s)
}

func (r *residuals) choosePivots(s *Sample) {
	for i := range r.distance {
		row := r.white[i*s.P : (i+1)*s.P]
		r.distance[i] = num.Dot(row, row)
	}
	r.pivots = r.pivots[:0]
	s.eachGroup(func(from, to int) { r.pivots = append(r.pivots, r.pivot(from, to)) })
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

// of returns the residuals of the centred matrix x. It follows whiten.
func (r *residuals) of(s *Sample, x []float64) []float64 {
	r.absorbMeans(r.y, s, x)
	if r.d.covariates == 0 {
		return r.y
	}
	return r.absorbCovariates(s)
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
		share := 1 / (math.Sqrt(float64(to-from)) + 1)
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
// U₀ = AΛBᵀ and Y₀ the rows at the pivots, each other row becomes
//
//	yᵢ − uᵢ·B(Λ + I)⁻¹AᵀY₀,
//
// which does not depend on the order or the units of the covariates.
func (r *residuals) absorbCovariates(s *Sample) []float64 {
	p, c := s.P, r.d.covariates
	rows := len(r.y) / p
	u := make([]float64, rows*c)
	r.absorbMeans(u, s, s.basis)
	pivots := r.covariatePivots(c)
	r.absorbed = pivots
	u0 := mat.NewDense(c, c, nil)
	y0 := mat.NewDense(c, p, nil)
	for k, h := range pivots {
		u0.SetRow(k, u[h*c:h*c+c])
		y0.SetRow(k, r.y[h*p:h*p+p])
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
