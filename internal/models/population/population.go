package population

import (
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Law is a sampler with the covariance matrix that it was asked for.
type Law struct {
	generators.Sampler
	Sigma []float64
	P     int
}

// Sigma returns the covariance matrix that the settings describe, and its order.
func Sigma(v setting.Values) ([]float64, int, error) {
	truth, err := generators.LookupTruth(v["truth"])
	if err != nil {
		return nil, 0, err
	}
	return truth.Sigma(v)
}

// New returns the law that the settings describe.
func New(v setting.Values) (law Law, err error) {
	if law.Sigma, law.P, err = Sigma(v); err != nil {
		return law, err
	}
	distribution, err := generators.Lookup(v["distribution"])
	if err != nil {
		return law, err
	}
	own, err := setting.Resolve(distribution.Settings, v)
	if err != nil {
		return law, err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the Prepare function of %s panicked: %v", distribution.Name, cause)
		}
	}()
	law.Sampler, err = distribution.Prepare(generators.Target{P: law.P, Sigma: law.Sigma, Settings: own})
	return law, err
}

// Fill draws one sample into x. A generator that panics is an error.
func (l Law) Fill(x []float64, r *rng.Stream) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the generator panicked: %v", cause)
		}
	}()
	l.Draw(x, (*generators.Rand)(r))
	return nil
}

// Columns returns the columns of an example's data that the setting variables names, or all.
func Columns(data [][]float64, v setting.Values) ([][]float64, error) {
	chosen := v.Ints("variables")
	if chosen == nil {
		return data, nil
	}
	rows := make([][]float64, len(data))
	for i, row := range data {
		for _, j := range chosen {
			if j > len(row) || len(chosen) < 2 {
				return nil, setting.Errorf("variables", "must list two or more of the columns 1 to %d", len(row))
			}
			rows[i] = append(rows[i], row[j-1])
		}
	}
	return rows, nil
}
