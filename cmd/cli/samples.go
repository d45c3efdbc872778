package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

// sampleWriter writes samples of one scenario as CSV, in full precision. The caller's
// buffer keeps the first error.
type sampleWriter struct {
	to       io.Writer
	p        int
	groupOf  []int // of each row, from 0; nil without groups
	numbered bool  // a first column numbers the replicates
}

func newSampleWriter(to io.Writer, scenario *study.Scenario, numbered bool) sampleWriter {
	_, groups := scenario.Subjects()
	return sampleWriter{
		to:       to,
		p:        scenario.Settings.Int("p"),
		groupOf:  structure.BlockOf(groups),
		numbered: numbered,
	}
}

func (w sampleWriter) header() {
	var names []string
	if w.numbered {
		names = append(names, "replicate")
	}
	if w.groupOf != nil {
		names = append(names, "group")
	}
	for j := range w.p {
		names = append(names, fmt.Sprint("x", j+1))
	}
	fmt.Fprintln(w.to, strings.Join(names, ","))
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
			line = strconv.AppendFloat(line, v, 'g', -1, 64)
			line = append(line, ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.to.Write(line)
	}
}

// toFileOrOutput lets write fill a file, or standard output if path is empty.
func toFileOrOutput(c *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		out := bufio.NewWriter(c.OutOrStdout())
		return errors.Join(write(out), out.Flush())
	}
	var out bytes.Buffer
	if err := write(&out); err != nil {
		return err
	}
	return atomicfile.Write(path, out.Bytes())
}
