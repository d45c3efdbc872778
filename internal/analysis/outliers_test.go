package analysis

import (
	"testing"

	"github.com/covlab/covlab/internal/input/datafile"
)

func analystOf(t *testing.T, data *datafile.Data) *analyst {
	return &analyst{Answer: &Answer{Data: data, Alpha: 0.05}, ctx: t.Context()}
}

func TestOutliersAreFoundAtTheStatedLevel(t *testing.T) {
	const samples = 2000
	for _, n := range []int{4, 8, 40} {
		all, found := series(samples*n), 0
		for k := range samples {
			data := &datafile.Data{Columns: all.Columns}
			data.Sample = datafile.Sample{Names: all.Names[:n], Lines: all.Lines[:n], Rows: all.Rows[k*n:][:n]}
			found += min(len(analystOf(t, data).outliers()), 1)
		}
		if share := float64(found) / samples; share > 0.06 || share < 0.03 {
			t.Errorf("of the samples of %d, a share of %g has an outlier", n, share)
		}
	}
}
