package estimate

import (
	"errors"
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Estimator computes one number from a sample.
type Estimator struct {
	Name, Summary string
	Options       []setting.Spec

	prepare func(p int, v setting.Values) (formula, error)
	// fill, if set, adds defaults that depend on which other options are given.
	fill func(given setting.Values) setting.Values
}

// formula gives an estimate, or NaN.
type formula func(Input) float64

// Input is what an estimator sees.
type Input struct {
	S       []float64 // p×p, with divisor n
	N       float64   // +Inf when S is Σ itself
	Centred []float64 // nil when S is Σ itself
}

// unbias returns n/(n−1).
func (in Input) unbias() float64 { return 1 / (1 - 1/in.N) }

// Func is an estimator prepared for one goroutine.
type Func func(Input) (float64, error)

// revision is part of the key of stored estimates. Raise it when any of them changes.
const revision = 1

var estimators = catalogue.NewShelf[Estimator](catalogue.Estimator)

func register(e Estimator) {
	estimators.Add(catalogue.Entry{Name: e.Name, Summary: e.Summary, Settings: e.Options}, e)
}

// Lookup returns the named estimator.
func Lookup(name string) (Estimator, error) { return estimators.Get(name) }

// All returns the estimators.
func All() []Estimator { return estimators.All() }

var errUndefined = errors.New("the estimate is undefined: the data do not vary enough")

// Prepare returns the named estimator for p columns, and a text that identifies its results.
func Prepare(name string, p int, given setting.Values) (f Func, identity string, err error) {
	e, err := Lookup(name)
	if err != nil {
		return nil, "", err
	}
	if e.fill != nil {
		given = e.fill(given)
	}
	v, err := setting.Resolve(e.Options, given)
	if err != nil {
		return nil, "", err
	}
	of, err := e.prepare(p, v)
	if err != nil {
		return nil, "", err
	}
	f = func(in Input) (float64, error) {
		x := of(in)
		if !num.IsFinite(x) {
			return 0, errUndefined
		}
		return x, nil
	}
	return f, fmt.Sprintf("estimator %s revision %d with %s", name, revision, v.String()), nil
}
