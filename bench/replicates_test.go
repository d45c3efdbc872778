package main

import (
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

// BenchmarkReplicate is for profiling those that make bench times.
func BenchmarkReplicate(b *testing.B) {
	laws := map[string]setting.Values{"normal": nil, "norta": {"distribution": "norta", "margins": "t(5)"}}
	for name, law := range laws {
		for _, r := range replicateShapes {
			b.Run(name+"/"+r.shape(), func(b *testing.B) {
				w, err := r.stopwatch(law)
				testkit.Check(b, err)
				for b.Loop() {
					testkit.Check(b, w.round())
				}
				b.ReportMetric(w.nanos, "ns/op")
			})
		}
	}
}
