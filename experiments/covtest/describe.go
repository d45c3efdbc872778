package covtest

import (
	"fmt"
	"math"
	"strings"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// describe returns the fitted matrix and the numbers that summarise it.
func (d Design) describe(s *Sample) (fitted []float64, estimates []Estimate) {
	add := func(name string, value float64) {
		if !notFinite(value) {
			estimates = append(estimates, Estimate{name, value})
		}
	}
	cov := s.Covariance()
	if fitted = d.nearest(cov); fitted == nil || math.IsNaN(num.Sum(fitted)) {
		return nil, nil
	}
	switch d.Hypothesis {
	case sphericity, zeroIntraclass:
		add("variance", fitted[0])
		add("box-epsilon", structure.BoxEpsilon(cov, d.P))
	case compoundSymmetry, serial:
		add("variance", fitted[0])
		add("correlation", fitted[1]/fitted[0])
	case typeH:
		q, contrasts := d.P-1, s.contrasted()
		add("gamma", num.Trace(contrasts.Covariance(), q)/float64(q))
		epsilon := structure.BoxEpsilon(contrasts.Covariance(), q)
		ratio := logRatio{model: d.model(), fitted: make([]float64, q*q)}
		if q == 1 {
			epsilon = 1
			add("mauchly-w", 1)
		} else if g, err := ratio.of(contrasts); err == nil && d.nu() >= q {
			add("mauchly-w", math.Exp(-g))
		}
		add("greenhouse-geisser", epsilon)
		if !math.IsNaN(epsilon) {
			add("huynh-feldt", structure.HuynhFeldt(epsilon, q, float64(d.nu())))
		}
		add("lower-bound", 1/float64(q))
	}
	return fitted, estimates
}

// notes returns what users should know about the hypothesis itself.
func (d Design) notes() []string {
	switch {
	case d.Hypothesis == sphericity:
		return []string{"Sphericity here is σ²I: equal variances and no correlation. The \"sphericity\" that repeated-measures ANOVA assumes is type-h."}
	case d.Hypothesis == typeH && d.P == 2:
		return []string{"With two columns there is one difference, so type H holds trivially and ε = 1."}
	}
	return nil
}

// degeneracy names the columns that make S singular for a reason other than too few subjects.
func degeneracy(s *Sample, nu int, names []string) string {
	p, cov := s.P, s.Covariance()
	name := func(j int) string {
		if j < len(names) {
			return fmt.Sprintf("%q", names[j])
		}
		return fmt.Sprint(j + 1)
	}
	var causes []string
	for j := range p {
		if cov[j*p+j] == 0 {
			causes = append(causes, fmt.Sprintf("column %s is constant", name(j)))
			continue
		}
		for k := 0; k < j && nu > 1; k++ {
			if r := cov[j*p+k] / math.Sqrt(cov[j*p+j]) / math.Sqrt(cov[k*p+k]); math.Abs(r) > 1-1e-13 {
				relation := "identical"
				for i := range len(s.X) / p {
					if s.X[i*p+j] != s.X[i*p+k] {
						relation = "perfectly correlated"
					}
				}
				causes = append(causes, fmt.Sprintf("columns %s and %s are %s", name(k), name(j), relation))
				break
			}
		}
	}
	if rank := num.Rank(make([]float64, p*p), cov, p); causes == nil && rank < min(p, nu) {
		return fmt.Sprintf("column %s is a linear combination of those before it", name(rank))
	}
	return strings.Join(causes, ", ")
}
