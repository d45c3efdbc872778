package checkpoint

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A study is stored with the matrices that it read from files, so that its run folder
// stands alone. Each is its lower triangle, row by row, as little-endian float64 under DEFLATE.

func storeMatrices(plan *study.Study) (stored [][]byte) {
	experiments := plan.Experiments
	if written := plan.Origin.Written; written != nil {
		experiments = slices.Concat(experiments, written.Experiments)
	}
	hashes := map[string]bool{}
	note := func(values map[string]string) {
		for _, text := range values {
			for _, hash := range matrices.HashesIn(text) {
				hashes[hash] = true
			}
		}
	}
	for _, e := range experiments {
		for _, scenario := range e.Scenarios {
			note(scenario.Settings)
			for _, cell := range scenario.Cells {
				note(cell.Options)
			}
		}
	}
	for _, hash := range slices.Sorted(maps.Keys(hashes)) {
		if entries := matrices.WithHash(hash); entries != nil { // a label may look like a reference
			stored = append(stored, packMatrix(entries))
		}
	}
	return stored
}

// packMatrix writes to memory, at a valid level, and so meets no error.
func packMatrix(entries []float64) []byte {
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.BestSpeed)
	p := num.Order(entries)
	for i := range p {
		_ = binary.Write(w, binary.LittleEndian, entries[i*p:i*p+i+1])
	}
	_ = w.Close()
	return packed.Bytes()
}

// restoreMatrices lets the stored study's references be looked up.
func restoreMatrices(stored [][]byte) error {
	for _, packed := range stored {
		triangle, err := io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
		if err != nil {
			return err
		}
		p := int(math.Sqrt(float64(len(triangle) / 4)))
		if 4*p*(p+1) != len(triangle) {
			return errors.New("it is no triangle")
		}
		matrices.Keep(num.Fill(nil, p, func(i, j int) float64 {
			row, column := max(i, j), min(i, j)
			return math.Float64frombits(binary.LittleEndian.Uint64(triangle[8*(row*(row+1)/2+column):]))
		}))
	}
	return nil
}
