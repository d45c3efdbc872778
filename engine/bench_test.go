package engine_test

import (
	"context"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

// BenchmarkStudy is a whole run, from study file to report, for profiling.
func BenchmarkStudy(b *testing.B) {
	for _, name := range []string{"morris2007", "hutson2014", "fonseca2018"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				dir := b.TempDir()
				study, err := experiments.Load(name, experiments.Overrides{})
				testkit.Check(b, err)
				_, err = engine.Run(context.Background(), study, dir, engine.Options{})
				testkit.Check(b, err)
				_, err = report.Write(dir, report.Options{})
				testkit.Check(b, err)
			}
		})
	}
}
