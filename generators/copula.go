package generators

import (
	"errors"
	"fmt"
	"math"

	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/numerics/num"
)

// transformed returns the sampler that passes correlated normals through the
// margins. The normals' correlations are solved so that the result has covariance Σ.
func transformed(t Target, margins []*margin) (Sampler, error) {
	type problem struct {
		a, b *margin
		r    float64
	}
	solved := map[problem]float64{}
	return copula(t, margins, func(i, j int, r float64) (float64, error) {
		key := problem{margins[i], margins[j], r}
		if rho, ok := solved[key]; ok || r == 0 {
			return rho, nil
		}
		series := make([]float64, min(len(key.a.hermite), len(key.b.hermite)))
		for k := range series {
			series[k] = key.a.hermite[k] * key.b.hermite[k]
		}
		gap := func(rho float64) float64 { return num.Polynomial(series, rho) - r }
		end := math.Copysign(1, r)
		if gap(end)*end < 0 {
			return 0, fmt.Errorf("columns %d and %d cannot have correlation %.4g: with their margins it lies between %.3f and %.3f; weaken it, or use margins that are more alike",
				j+1, i+1, r, gap(-1)+r, gap(1)+r)
		}
		solved[key] = num.Root(gap, 0, end)
		return solved[key], nil
	})
}

// copula is transformed with the normals' correlation given by intermediate.
func copula(t Target, margins []*margin, intermediate func(i, j int, r float64) (float64, error)) (Sampler, error) {
	sigma := t.matrix()
	var err error
	normals := sigma.MapCorrelations(func(i, j int, r float64) (rho float64) {
		if err == nil {
			rho, err = intermediate(i, j, r)
		}
		return rho
	})
	if err != nil {
		return Sampler{}, err
	}
	colour, ok := normals.Cholesky()
	if !ok {
		return Sampler{}, errors.New("the intermediate correlation matrix, of the normals behind these margins, is not positive definite although Σ is; weaken the correlations, or use margins nearer the normal")
	}
	toMargins := byColumn(margins)
	toVariances, _ := covariance.Diagonal(sigma.Variances).Cholesky()
	sampler := Sampler{Warnings: warningsOf(margins)}
	for _, m := range margins {
		sampler.Skewness = append(sampler.Skewness, m.skewness)
		sampler.Kurtosis = append(sampler.Kurtosis, m.kurtosis)
	}
	sampler.Draw = func(x []float64, r *Rand) {
		r.Normals(x)
		colour(x)
		toMargins(x)
		toVariances(x)
	}
	return sampler, nil
}

// eachHermite calls visit with Heₖ(z)/√k! for k from 0 to terms−1.
func eachHermite(z float64, terms int, visit func(k int, value float64)) {
	before, value := 0.0, 1.0
	for k := range terms {
		visit(k, value)
		next := (float64(z*value) - float64(math.Sqrt(float64(k))*before)) / math.Sqrt(float64(k+1))
		before, value = value, next
	}
}

// expand returns the first Hermite coefficients of a smooth function, by the
// trapezoid rule, which converges geometrically under a normal weight.
func expand(of func(float64) float64, terms int) []float64 {
	const perUnit, reach = 32, 14
	hermite := make([]float64, terms)
	for i := -reach * perUnit; i <= reach*perUnit; i++ {
		z := float64(i) / perUnit
		weight := of(z) * num.Density(z) / perUnit
		eachHermite(z, terms, func(k int, value float64) { hermite[k] += float64(weight * value) })
	}
	hermite[0] = 0
	return hermite
}
