package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/storage/ownfile"
)

// sampleWriter writes samples of one scenario as CSV, in full precision. The caller's
// buffer keeps the first error.
type sampleWriter struct {
	to       io.Writer
	p        int
	groupOf  []int // of each row, from 0; nil without groups
	numbered bool  // a first column numbers the replicates
}

func newSampleWriter(scenario *study.Scenario, numbered bool) sampleWriter {
	_, groups := scenario.Subjects()
	return sampleWriter{
		p:        scenario.Settings.Int("p"),
		groupOf:  structure.BlockOf(groups),
		numbered: numbered,
	}
}

func (w sampleWriter) columns() (all []reply.Column) {
	if w.numbered {
		all = append(all, reply.Column{Name: "replicate", Type: reply.Integer})
	}
	if w.groupOf != nil {
		all = append(all, reply.Column{Name: "group", Type: reply.Integer})
	}
	for j := range w.p {
		all = append(all, reply.Column{Name: fmt.Sprint("x", j+1), Type: reply.Number})
	}
	return all
}

// sample writes the rows of a replicate, which counts from 1.
func (w sampleWriter) sample(x []float64, replicate int) {
	var line []byte
	for i := range len(x) / w.p {
		line = line[:0]
		if w.numbered {
			line = fmt.Appendf(line, "%d,", replicate)
		}
		if w.groupOf != nil {
			line = fmt.Appendf(line, "%d,", w.groupOf[i]+1)
		}
		for _, v := range x[i*w.p : (i+1)*w.p] {
			if math.IsNaN(v) {
				line = append(line, "NA"...)
			} else {
				line = strconv.AppendFloat(line, v, 'g', -1, 64)
			}
			line = append(line, ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.to.Write(line)
	}
}

// writeSamples lets draw write samples: into a file, or if path is empty to standard output or the reply.
func writeSamples(c *cobra.Command, path string, w sampleWriter, draw func(sampleWriter) error) error {
	frame := reply.NewFrame(w.columns())
	if path == "" && replyOf(c) == nil {
		out := bufio.NewWriter(c.OutOrStdout())
		_, _ = out.Write(frame.CSV())
		w.to = out
		return errors.Join(draw(w), out.Flush())
	}
	var lines bytes.Buffer
	w.to = &lines
	if err := draw(w); err != nil {
		return err
	}
	if path != "" {
		return ownfile.Write(path, append(frame.CSV(), lines.Bytes()...), overwrites(c))
	}
	for line := range strings.FieldsSeq(lines.String()) { // numbers alone, so nothing is quoted
		frame.Add(strings.Split(line, ","))
	}
	replyOf(c).SetFrame("samples", frame)
	return nil
}
