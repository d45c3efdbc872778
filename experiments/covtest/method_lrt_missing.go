package covtest

import (
	"errors"
	"fmt"
	"strings"

	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
)

// With missing values, lrt is the ML deviance of the structure less that of an unstructured Σ. Its
// degrees of freedom count only the parameters that the sample identifies.

func prepareLRTWithMissing(d Design) (Func, error) {
	null, err := d.nullWithMissing("lrt", false)
	if err != nil {
		return nil, err
	}
	anyModel, err := d.unstructuredModel(false)
	if err != nil {
		return nil, err
	}
	alternative := mixed.NewFitter(anyModel, d.mixedDesign())
	return func(s *Sample) (Result, error) {
		wide, err := alternative.Fit(s.patterns())
		if err != nil {
			return Result{}, fmt.Errorf("with an unstructured Σ, %w", err)
		}
		narrow, err := null.Fit(s.patterns())
		if err != nil {
			return Result{}, err
		}
		return likelihoodRatio(narrow, wide)
	}, nil
}

func likelihoodRatio(narrow, wide structure.Fitted) (Result, error) {
	const rounding = 1e-6 // for each subject
	statistic := narrow.Deviance - wide.Deviance
	df := float64(wide.Parameters - narrow.Parameters)
	switch {
	case df < 1:
		return Result{}, mixed.ErrNoConstraint
	case statistic < -rounding*float64(wide.Subjects):
		return Result{}, errors.New("the fit of an unstructured Σ has missed its highest peak")
	}
	statistic = max(statistic, 0)
	remarks := append(wide.RemarksOn(structure.Unstructured), narrow.Remark)
	remark := strings.TrimSpace(strings.Join(remarks, "\n"))
	return Result{Statistic: statistic, DF: df, P: law.ChiSquare(df)(statistic), Remark: remark}, nil
}

// nullWithMissing returns the fitter of the design's hypothesis, for a test of it.
func (d Design) nullWithMissing(test string, restricted bool) (*mixed.Fitter, error) {
	h := d.null()
	if h.model == nil || !h.hasDerivatives {
		return nil, needsComplete(test)
	}
	model, err := d.mixedModel(h.Name, restricted)
	if err != nil {
		return nil, err
	}
	return mixed.NewFitter(model, d.mixedDesign()), d.constrains(h.model(d))
}
