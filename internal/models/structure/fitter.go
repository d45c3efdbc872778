package structure

// Fitter finds the maximum likelihood estimate in a Family from complete data.
type Fitter struct {
	*Peaks

	family   Family
	deviance *deviance
}

// NewFitter returns a fitter with scratch space for one goroutine.
func NewFitter(family Family) *Fitter {
	family = family.Differentiable()
	d := newDeviance(family)
	return &Fitter{Peaks: NewPeaks(family.Parameters, d), family: family, deviance: d}
}

// Model returns the family as a model that this fitter serves.
func (f *Fitter) Model() *Model {
	model := f.family.fittedBy(f.fit)
	model.Refit = func(dst, s []float64) (float64, error) { return f.fitFrom(dst, s, [][]float64{f.Theta}) }
	model.Remark = f.Remark
	model.Direction = func(dst, fitted []float64, k int) {
		if f.IsAtBound(k) {
			clear(dst)
			return
		}
		f.family.Derivative(dst, f.Theta, fitted, k)
	}
	if f.family.Solution != nil {
		model.Solution = func() Solution { return f.family.Solution(f.Theta) }
	}
	return model
}

// fit returns F − p. That is ln|Σ̂₀| if the family has every multiple of its
// members, and keeps G the likelihood ratio if it has not.
func (f *Fitter) fit(dst, s []float64) (float64, error) {
	starts, err := f.family.Starts(s)
	if err != nil {
		return 0, err
	}
	return f.fitFrom(dst, s, starts)
}

func (f *Fitter) fitFrom(dst, s []float64, starts [][]float64) (float64, error) {
	f.deviance.s = s
	best, err := f.Climb(starts)
	if err != nil {
		return 0, err
	}
	f.family.Sigma(dst, f.Theta)
	return best - float64(f.family.P), nil
}
