package covtest

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/num"
)

// The spatial sign test of Zou, Peng, Feng and Wang (2014), for elliptical data. With
// uᵢ the unit vector from the spatial median to row i,
//
//	q = p·Σᵢ≠ⱼ(uᵢᵀuⱼ)²/(n(n − 1)) − 1,
//
// and the statistic is referred to the normal law's upper tail:
//
//	(q − p(n⁻² + 2n⁻³)) / √(4(p − 1)/(n(n − 1)(p + 2))).
//
// The term that is taken off q is the bias from estimating the median, for light tails.
// A row that is the median itself has u = 0.
func init() {
	builtinWideTest(Test{
		Name:       "spatial-sign",
		Summary:    "directions from the spatial median, for elliptical data at any p (Zou et al. 2014)",
		Hypotheses: []string{sphericity, typeH},
		Prepare:    prepareSpatialSign,
		trust:      trustSpatialSign,
		nanos:      func(d Design) float64 { return traceNanos(d) + float64(20*d.N*d.P) },
	})
}

func prepareSpatialSign(d Design) (Func, error) {
	if d.width() == 1 {
		return trivial, nil
	}
	h, n, p := d.null(), float64(d.N), float64(d.width())
	bias := p * (n + 2) / (n * n * n)
	sd := math.Sqrt(4 * (p - 1) / (n * (n - 1) * (p + 2)))
	signs := newSpatialSigns(d.N, d.width())
	var gram smallerGram
	return func(s *Sample) (Result, error) {
		u, err := signs.of(h.view(s).Centred())
		if err != nil {
			return Result{}, err
		}
		t := gram.traces(u, d.N)
		if t.first == 0 {
			return Result{}, errNoVariation
		}
		betweenRows := t.second - t.first // each ‖uᵢ‖⁴ is ‖uᵢ‖²
		q := p*betweenRows/(n*(n-1)) - 1
		return standardNormal((q - bias) / sd), nil
	}, d.needs(2)
}

// spatialSigns finds the point with the least sum of distances to the rows, by
// Weiszfeld's iteration with the step of Vardi and Zhang (2000) away from a row.
type spatialSigns struct {
	signs        []float64
	median, pull []float64
	distances    []float64
}

func newSpatialSigns(n, p int) *spatialSigns {
	return &spatialSigns{
		signs:     make([]float64, n*p),
		median:    make([]float64, p),
		pull:      make([]float64, p),
		distances: make([]float64, n),
	}
}

var errNoMedian = errors.New("the search for the spatial median did not converge")

// of returns the signs of the rows of x, which are valid until the next call.
func (m *spatialSigns) of(x []float64) ([]float64, error) {
	// The signs add up to 0 at the median. The iteration creeps towards one that is a
	// row, so from time to time the nearest row is tried.
	const mostSteps, tolerance, tryRowEvery = 100_000, 1e-10, 32
	p := len(m.median)
	clear(m.median)
	for step := 1; step <= mostSteps; step++ {
		excess, weight := m.balance(x, m.median)
		if excess <= tolerance*float64(len(m.distances)) {
			return m.signsAtLast(x, m.median), nil
		}
		stride := excess / math.Sqrt(num.Dot(m.pull, m.pull)) / weight
		for j, v := range m.pull {
			m.median[j] += float64(stride * v)
		}
		if step%tryRowEvery != 0 {
			continue
		}
		nearest := x[slices.Index(m.distances, slices.Min(m.distances))*p:][:p]
		if excess, _ := m.balance(x, nearest); excess < -tolerance {
			return m.signsAtLast(x, nearest), nil
		}
	}
	return nil, errNoMedian
}

// balance sets the rows' distances from a point, and pull to the sum of their signs.
// It returns by how much that pull exceeds the number of rows at the point itself,
// which hold it back, and the sum of the other rows' inverse distances.
func (m *spatialSigns) balance(x, point []float64) (excess, weight float64) {
	p := len(point)
	clear(m.pull)
	for i := range m.distances {
		row := x[i*p:][:p]
		m.distances[i] = distanceBetween(row, point)
		if m.distances[i] == 0 {
			excess--
			continue
		}
		inverse := 1 / m.distances[i]
		weight += inverse
		for j, v := range row {
			m.pull[j] += float64((v - point[j]) * inverse)
		}
	}
	return excess + math.Sqrt(num.Dot(m.pull, m.pull)), weight
}

func distanceBetween(a, b []float64) float64 {
	sum := 0.0
	for j, v := range a {
		sum += float64((v - b[j]) * (v - b[j]))
	}
	return math.Sqrt(sum)
}

// signsAtLast follows balance at the same point.
func (m *spatialSigns) signsAtLast(x, point []float64) []float64 {
	p := len(point)
	for i, distance := range m.distances {
		inverse := 0.0
		if distance > 0 {
			inverse = 1 / distance
		}
		for j, centre := range point {
			m.signs[i*p+j] = (x[i*p+j] - centre) * inverse
		}
	}
	return m.signs
}
