package mixed

import (
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// sample is rows with their design.
type sample struct {
	Design
	x, covariates []float64
}

func (s sample) data() *Data {
	d := NewData(s.Design)
	d.Read(s.x, s.covariates)
	return d
}

// drawn returns normal rows whose Σ has rising variances and no other pattern that is fitted here. Each
// subject leaves before a column with one chance, and misses it with another.
func drawn(index int, d Design, leaves, misses float64) sample {
	random := rng.NewKey("the samples of package mixed").At(index, 0)
	sigma := num.Fill(nil, d.P, func(i, j int) float64 {
		return float64((1+float64(i)/4)*(1+float64(j)/4)) * (0.3 + float64(0.7*num.Power(0.5, max(i-j, j-i))))
	})
	dense.Cholesky(sigma, sigma, d.P)
	n := len(structure.BlockOf(d.Groups))
	s := sample{Design: d, x: make([]float64, n*d.P), covariates: make([]float64, n*d.Covariates)}
	random.Normals(s.x)
	random.Normals(s.covariates)
	dense.Colour(s.x, sigma, d.P)
	for i, g := range structure.BlockOf(d.Groups) {
		isGone := false
		for j := range d.P {
			s.x[i*d.P+j] += float64(g*j)/5 + num.Sum(s.covariates[i*d.Covariates:][:d.Covariates])/2
			isGone = isGone || j > 0 && random.Float64() < leaves
			if isGone || j > 0 && random.Float64() < misses {
				s.x[i*d.P+j] = math.NaN()
			}
		}
	}
	return s
}

// families has the structures under mmrm's names, and ARMA.
var families = map[string]func(p int) structure.Family{
	"us":    structure.AnyMatrix,
	"cs":    func(p int) structure.Family { return structure.CompoundSymmetry(p).Family },
	"csh":   structure.HeterogeneousCompoundSymmetry,
	"ar1":   func(p int) structure.Family { return structure.Serial(p).Family },
	"ar1h":  structure.HeterogeneousAR1,
	"toep":  structure.Toeplitz,
	"toeph": structure.HeterogeneousToeplitz,
	"adh":   structure.Antedependence,
	"arma":  structure.ARMA,
}

func fitterOf(family structure.Family, d Design, restricted bool) *Fitter {
	return NewFitter(Model{Family: family, Parameters: len(family.Parameters), Restricted: restricted}, d)
}

func fitted(t testing.TB, s sample, name string, restricted bool) (*Fitter, structure.Fitted) {
	t.Helper()
	f := fitterOf(families[name](s.P), s.Design, restricted)
	fit, err := f.Fit(s.data())
	testkit.Check(t, err)
	return f, fit
}

func tested(t testing.TB, f *Fitter, rule Rule, contrasts Contrasts) Test {
	t.Helper()
	in := NewInference(rule)
	testkit.Check(t, in.At(f))
	test, err := in.Test(contrasts)
	testkit.Check(t, err)
	return test
}

// orthonormal returns Helmert's contrasts of so many values.
func orthonormal(count int) (rows [][]float64) {
	for k := 1; k < count; k++ {
		row := make([]float64, count)
		copy(row, slices.Repeat([]float64{-1}, k))
		row[k] = float64(k)
		dense.Scale(row, 1/math.Sqrt(num.Dot(row, row)))
		rows = append(rows, row)
	}
	return rows
}

// interaction is that of groups and columns. For one group it is the effect of the columns.
func interaction(d Design) (all Contrasts) {
	ofGroups := orthonormal(len(d.Groups))
	if ofGroups == nil {
		ofGroups = [][]float64{{1}}
	}
	for _, ofGroup := range ofGroups {
		for _, ofColumns := range orthonormal(d.P) {
			row := make([]float64, len(d.Groups)*d.P)
			addOuter(row, ofGroup, ofColumns)
			all = append(all, row)
		}
	}
	return all
}

// atLast is the last group less the first, in the last column. For one group it is the last column less the first.
func atLast(d Design) Contrasts {
	row := make([]float64, len(d.Groups)*d.P)
	row[len(row)-1] = 1
	if len(d.Groups) == 1 {
		row[0] = -1
	} else {
		row[d.P-1] = -1
	}
	return Contrasts{row}
}
