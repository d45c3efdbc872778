package covtest

import (
	"errors"

	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Sample is one data matrix, with what the tests of a replicate share computed once.
// The slices that it hands out are valid until the next Reset.
type Sample struct {
	N, P int
	X    []float64 // N×P, row by row; NaN marks a missing value, which makes NaN of all that is derived from X
	// Groups has the number of rows in each group, or is nil for a single group.
	// A group's rows stand together in X, and the groups in this order.
	Groups []int

	replicate, attempt int
	basis              []float64 // N rows: orthonormal covariates, with mean 0 in each group
	covariates         []float64 // N rows: those as they were given
	origins            []int     // of data, the place that each row had among those given
	random             rng.Stream

	// Each of these is allocated when it is first needed.
	centred, cov, factor, rowProducts []float64

	work      dense.Workspace
	logDet    float64
	singular  bool
	contrasts *Sample
	sums      *mixed.Data
	fits      map[string]fitOutcome // of mixed models to sums, by all that names them
	known     part
}

// part is a set of the quantities that a Sample derives from X.
type part uint8

const (
	centredPart part = 1 << iota
	covariancePart
	factorPart
	contrastsPart
	rowProductsPart
	patternsPart
)

// first marks a part as known, and reports whether it still has to be computed.
func (s *Sample) first(p part) bool {
	missing := s.known&p == 0
	s.known |= p
	return missing
}

// NewSample returns a sample of zeros.
func NewSample(n, p int) *Sample {
	return &Sample{N: n, P: p, X: make([]float64, n*p)}
}

// sized returns a buffer, or a new one of that length if it is nil.
func sized(buffer []float64, length int) []float64 {
	if buffer == nil {
		return make([]float64, length)
	}
	return buffer
}

// Reset announces that X has changed, and now holds that attempt at that replicate.
func (s *Sample) Reset(replicate, attempt int) {
	s.replicate, s.attempt, s.known = replicate, attempt, 0
}

// Rand returns the random stream of the running test on this replicate.
func (s *Sample) Rand() *generators.Rand { return (*generators.Rand)(&s.random) }

// Centred returns Xc: each row less the means of its group.
func (s *Sample) Centred() []float64 {
	if s.first(centredPart) {
		s.centred = sized(s.centred, len(s.X))
		s.eachGroup(func(from, to int) {
			s.work.Centre(s.centred[from*s.P:to*s.P], s.X[from*s.P:to*s.P], s.P)
		})
		if s.basis != nil {
			s.removeCovariates()
		}
	}
	return s.centred
}

func (s *Sample) eachGroup(visit func(from, to int)) {
	if s.Groups == nil {
		visit(0, s.N)
	}
	from := 0
	for _, size := range s.Groups {
		visit(from, from+size)
		from += size
	}
}

// Covariance returns S = XcᵀXc/N, as P×P. With groups, it is pooled over them.
func (s *Sample) Covariance() []float64 {
	if s.first(covariancePart) {
		s.cov = sized(s.cov, s.P*s.P)
		s.work.GramOfColumns(s.cov, s.Centred(), s.N, s.P)
		dense.Scale(s.cov, 1/float64(s.N))
	}
	return s.cov
}

// hasFewerRows reports whether there are rows, and their products take less room than S.
func (s *Sample) hasFewerRows() bool { return s.X != nil && s.N < s.P }

// isWide reports whether there are rows, and S would be too large to form as a matter of course.
func (s *Sample) isWide() bool { return s.X != nil && Design{N: s.N, P: s.P}.isWide() }

// prefersRows reports whether there are rows, and what can come from them should, since that costs less than S.
func (s *Sample) prefersRows() bool { return s.X != nil && Design{N: s.N, P: s.P}.prefersRows() }

// products returns XcXcᵀ, as N×N.
func (s *Sample) products() []float64 {
	if s.first(rowProductsPart) {
		s.rowProducts = sized(s.rowProducts, s.N*s.N)
		s.work.GramOfRows(s.rowProducts, s.Centred(), s.N, s.P)
	}
	return s.rowProducts
}

// meanSquare returns tr S, from the rows if S is to be avoided.
func (s *Sample) meanSquare() float64 {
	if !s.prefersRows() {
		return num.Trace(s.Covariance(), s.P)
	}
	return num.Dot(s.Centred(), s.Centred()) / float64(s.N)
}

// variance returns entry j of the diagonal of S, from the rows if S is to be avoided.
func (s *Sample) variance(j int) float64 {
	if !s.prefersRows() {
		return s.Covariance()[j*s.P+j]
	}
	return sumOfSquares(s.Centred(), s.P, j) / float64(s.N)
}

// checkScale refuses a column that varies, but by too much or too little to be squared twice.
func (s *Sample) checkScale() error {
	for j := range s.P {
		if structure.IsOfWorkableScale(s.variance(j)) {
			continue
		}
		varies := s.variance(j) != 0
		for at := j; at < len(s.X) && !varies; at += s.P { // its variance may have rounded to 0
			varies = s.Centred()[at] != 0
		}
		if varies {
			return errors.New("the values are too large or too small to square; change their units")
		}
	}
	return nil
}

// cholesky returns the lower factor of S and ln|S|.
func (s *Sample) cholesky() (factor []float64, logDet float64, err error) {
	if s.first(factorPart) {
		s.factor = sized(s.factor, s.P*s.P)
		s.singular = !dense.Cholesky(s.factor, s.Covariance(), s.P)
		if !s.singular {
			s.logDet = dense.LogDet(s.factor, s.P)
		}
	}
	if s.singular {
		return nil, 0, structure.ErrSingular
	}
	return s.factor, s.logDet, nil
}

// contrasted returns the sample XcCᵀ, with C the Helmert contrasts.
func (s *Sample) contrasted() *Sample {
	if s.X == nil {
		return summary(s.N, s.P-1, structure.ContrastCovariance(s.cov, s.P))
	}
	if s.first(contrastsPart) {
		if s.contrasts == nil {
			s.contrasts = NewSample(s.N, s.P-1)
		}
		c := s.contrasts
		structure.Contrasts(c.X, s.Centred(), s.P)
		c.Groups = s.Groups
		c.centred = c.X // contrasts of centred rows are centred
		c.known = centredPart
		c.clearNoise(1e-22 * s.meanSquare())
	}
	return s.contrasts
}

// clearNoise sets to 0 each column whose variance is below floor. A contrast that is
// constant in exact arithmetic comes out as rounding error, which must not be tested.
func (s *Sample) clearNoise(floor float64) {
	for k := range s.P {
		if !(s.variance(k) < floor) {
			continue
		}
		for at := k; at < len(s.X); at += s.P {
			s.X[at] = 0
		}
		s.known = centredPart
	}
}
