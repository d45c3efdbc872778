package estimate

import (
	"errors"
	"fmt"
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Estimator computes one number from a sample.
type Estimator struct {
	Name, Summary string
	Options       []setting.Spec
	prepare       func(p int, v setting.Values) (func(Input) float64, error)
}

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

var estimators = registry.New[Estimator]("estimator")

// Lookup returns the named estimator.
func Lookup(name string) (Estimator, error) { return estimators.Get(name) }

// All returns the estimators.
func All() []Estimator { return estimators.All() }

var errUndefined = errors.New("the estimate is undefined: the data do not vary enough")

const correlation = "correlation"

// Prepare returns the named estimator for p columns, and a text that identifies its results.
func Prepare(name string, p int, given setting.Values) (f Func, identity string, err error) {
	e, err := Lookup(name)
	if err != nil {
		return nil, "", err
	}
	if name == correlation && given[row.Name] == "" && given[column.Name] == "" {
		given = given.With(setting.Values{column.Name: "2"}) // and not the first column with itself
	}
	v, err := setting.Resolve(e.Options, given)
	if err != nil {
		return nil, "", err
	}
	of, err := e.prepare(p, v)
	return func(in Input) (float64, error) {
		if x := of(in); !math.IsNaN(x) && !math.IsInf(x, 0) {
			return x, nil
		}
		return 0, errUndefined
	}, fmt.Sprintf("estimator %s revision %d with %s", name, revision, v), err
}

var (
	row     = setting.Spec{Name: "row", Kind: setting.Integer, Default: "1", Range: setting.Between(1, structure.MaxRows), Doc: "the row of the entry"}
	column  = setting.Spec{Name: "column", Kind: setting.Integer, Default: "1", Range: setting.Between(1, structure.MaxColumns), Doc: "the column of the entry"}
	divisor = setting.Spec{Name: "estimate", Kind: setting.Word, Choices: []string{"ml", "unbiased"}, Default: "ml", Doc: "ml has divisor n; unbiased multiplies by n/(n−1)"}
)

// entry returns the chosen row and column of a size×size matrix, from 0.
func entry(size int, v setting.Values) (i, j int, err error) {
	for _, name := range []string{"row", "column"} {
		if v.Int(name) > size {
			return 0, 0, setting.Errorf(name, "is beyond the %d×%d matrix; use 1 to %d", size, size, size)
		}
	}
	return v.Int("row") - 1, v.Int("column") - 1, nil
}

// scaled applies the option estimate to f.
func scaled(v setting.Values, f func(Input) float64) func(Input) float64 {
	if v["estimate"] == "ml" {
		return f
	}
	return func(in Input) float64 { return f(in) * in.unbias() }
}

type function = func(Input) float64

func add(name, summary string, prepare func(p int, v setting.Values) (function, error), options ...setting.Spec) {
	estimators.Add(name, Estimator{Name: name, Summary: summary, Options: options, prepare: prepare})
}

func init() {
	add("variance", "the variance of a column", func(p int, v setting.Values) (function, error) {
		_, j, err := entry(p, v)
		return scaled(v, func(in Input) float64 { return in.S[j*p+j] }), err
	}, column, divisor)
	add(correlation, "the correlation of two columns; the first two, if neither is given", func(p int, v setting.Values) (function, error) {
		i, j, err := entry(p, v)
		return func(in Input) float64 { return in.S[i*p+j] / math.Sqrt(in.S[i*p+i]*in.S[j*p+j]) }, err
	}, row, column)
	add("box-epsilon", "Box's ε of the columns", func(p int, _ setting.Values) (function, error) {
		return func(in Input) float64 { return structure.BoxEpsilon(in.S, p) }, nil
	})
	add("greenhouse-geisser", "Box's ε of the contrasts", func(p int, _ setting.Values) (function, error) {
		return func(in Input) float64 { return structure.BoxEpsilon(structure.ContrastCovariance(in.S, p), p-1) }, nil
	})
	add("block-symmetry", "an entry of Γ₀, Γ₁, Δ₀ or Δ₁ (Fonseca et al. 2018)", func(p int, v setting.Values) (function, error) {
		if p%v.Int("u") != 0 {
			return nil, setting.Errorf("u", "must divide the %d columns into equal blocks", p)
		}
		b := structure.NewBlockSymmetry(p, v.Int("u"))
		part := map[string][]float64{"gamma0": b.Gamma0, "gamma1": b.Gamma1, "delta0": b.Delta0, "delta1": b.Delta1}[v["part"]]
		i, j, err := entry(b.M, v)
		return scaled(v, func(in Input) float64 { b.Split(in.S); return part[i*b.M+j] }), err
	}, structure.U, setting.Spec{Name: "part", Kind: setting.Word, Choices: []string{"gamma0", "gamma1", "delta0", "delta1"}, Doc: "which matrix"}, row, column, divisor)

	add("serial-rho", "ρ̂ of serial correlation (Morris 2007, 2.4.5)", func(p int, _ setting.Values) (function, error) {
		return func(in Input) float64 { return structure.NewSerialSums(in.S, p).Rho() }, nil
	})
	add("serial-sigma2", "σ̂² of serial correlation, at ρ̂ (2.4.4)", func(p int, v setting.Values) (function, error) {
		return scaled(v, func(in Input) float64 {
			sums := structure.NewSerialSums(in.S, p)
			return sums.Sigma2(sums.Rho())
		}), nil
	}, divisor)
	add("serial-sigma2-known", "σ̂² of serial correlation, at the true ρ (A.3)", func(p int, v setting.Values) (function, error) {
		rho := v.Float("rho")
		return scaled(v, func(in Input) float64 { return structure.NewSerialSums(in.S, p).Sigma2(rho) }), nil
	}, setting.Spec{Name: "rho", Range: setting.Inside(-1, 1), Doc: "the correlation ρ"}, divisor)
	add("serial-cubic", "the left side of the cubic for ρ̂, over n (2.4.5)", func(p int, v setting.Values) (function, error) {
		return func(in Input) float64 {
			c := structure.NewSerialSums(in.S, p).Cubic()
			return num.Polynomial(c[:], v.Float("at"))
		}, nil
	}, setting.Spec{Name: "at", Doc: "the value of ρ at which to evaluate"})
	add("serial-whitened", "an entry of the data that rt permutes for serial (5.3.2)", prepareWhitened, row, column)
}

func prepareWhitened(p int, v setting.Values) (function, error) {
	_, j, err := entry(p, setting.Values{"column": v["column"]})
	i, w, fitted, y := v.Int("row")-1, structure.NewWhitener([]int{p}, structure.Signs.Default), make([]float64, p*p), make([]float64, p)
	return func(in Input) float64 {
		if _, err := structure.Serial(p).Fit(fitted, in.S); err != nil || len(in.Centred) < (i+1)*p || !w.Whiten(y, in.Centred[i*p:i*p+p], fitted, 0, nil) {
			return math.NaN()
		}
		return y[j]
	}, err
}
