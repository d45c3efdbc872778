package command

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Protocol 3 sends a whole batch at once, and gets one answer for it. The numbers go
// through two files, since R can neither write binary data to its standard output nor,
// on every system, read it from its standard input.

// exchange is the pair of files, with a buffer for their bytes.
type exchange struct {
	in, out string // as the program sees them
	buffer  []byte
}

func newExchange(dir string) *exchange {
	return &exchange{in: filepath.Join(dir, "in"), out: filepath.Join(dir, "out")}
}

// put writes the replicates' numbers, their seeds, and their samples or Σ. It empties
// the other file, so that no old answer can pass for a new one.
func (e *exchange) put(b Batch) error {
	data := e.buffer[:0]
	for _, s := range b.Samples {
		data = appendFloats(data, float64(s.Replicate))
	}
	for _, s := range b.Samples {
		data = appendFloats(data, float64(s.Seed))
	}
	data = appendFloats(data, b.Sigma...)
	for _, s := range b.Samples {
		data = appendFloats(data, s.X...)
	}
	e.buffer = data
	err := cmp.Or(overwrite(e.in, data), os.RemoveAll(e.out))
	if err != nil {
		return fmt.Errorf("the samples cannot be handed to the program: %w; make room there, or set TMPDIR", err)
	}
	return nil
}

// overwrite keeps the pages that the file has, which is several times as fast as to empty it first.
func overwrite(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return cmp.Or(err, file.Truncate(int64(len(data))), file.Close())
}

func appendFloats(data []byte, values ...float64) []byte {
	data = slices.Grow(data, 8*len(values))
	for _, x := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return data
}

// take reads an answer of so many numbers.
func (e *exchange) take(count int) ([]float64, error) {
	info, err := os.Stat(e.out)
	if err != nil {
		return nil, errors.New("the program said that it was done, but wrote no answer to the file COVLAB_OUT")
	}
	if info.Size() != int64(8*count) {
		return nil, fmt.Errorf("the program's answer has %d bytes, and not the %d of %d numbers", info.Size(), 8*count, count)
	}
	data, err := os.ReadFile(e.out)
	if err != nil || len(data) != 8*count {
		return nil, errors.New("the program's answer could not be read whole; it must close the file before it says done")
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return values, nil
}

// request returns the lines that have a program read the batch.
func (b Batch) request() []byte {
	out := b.header(binaryVersion)
	if b.Sigma != nil {
		return append(out, "draw\n"...)
	}
	for _, r := range b.Results {
		out = fmt.Appendf(out, "result %s %s\n", cmp.Or(r.Name, unnamed), r.Type)
		for _, choice := range r.Choices {
			out = fmt.Appendf(out, "choice %s\n", oneLine(choice))
		}
	}
	return append(out, "test\n"...)
}

// unnamed stands in the protocol for the name of a result that has none.
const unnamed = "-"

// width returns how many numbers each answer has.
func (b Batch) width() int {
	if b.Sigma != nil {
		return b.N * b.P
	}
	return Slots * len(b.Results)
}

// reply is what came of a batch. What is not in its answers cannot be put down to one replicate.
type reply struct {
	answers []Answer
	stray   string // the first line of other output
	err     error  // why there are no values
	refusal string // why the program cannot answer for this design at all
	alive   bool   // the process can go on
}

// askInBinary follows exchange.put. The whole batch has the time of one replicate, which
// is enough since batches grow only while they are quick.
func (p *process) askInBinary(ctx context.Context, b Batch, files *exchange) reply {
	p.send(b.request())
	r := reply{answers: make([]Answer, len(b.Samples))}
	deadline := time.Now().Add(p.timeout)
	for {
		message, stray, err := p.next(ctx, deadline)
		r.stray = cmp.Or(r.stray, stray)
		if err == nil && message == "done" {
			break
		}
		if reason, refuses := strings.CutPrefix(message, "stop "); refuses {
			return reply{refusal: reason}
		}
		if err == nil {
			err = p.hear(message, b, r.answers)
		}
		if err != nil {
			return reply{answers: r.answers, err: err}
		}
	}
	r.alive = true
	width := b.width()
	var values []float64
	values, r.err = files.take(width * len(b.Samples))
	for i := 0; r.err == nil && i < len(r.answers); i++ {
		r.answers[i].Values = values[i*width:][:width]
	}
	return r
}

// hear takes in a message that comes before the end of a batch.
func (p *process) hear(message string, b Batch, answers []Answer) error {
	first, rest, _ := strings.Cut(message, " ")
	if first == "about" {
		p.about = rest
		return nil
	}
	replicate, err := strconv.Atoi(first)
	verb, text, _ := strings.Cut(rest, " ")
	if err != nil || !slices.Contains([]string{"warning", "error", "error-in"}, verb) {
		return fmt.Errorf("the program said %q, which is no message of protocol 3", clip(message))
	}
	at := slices.IndexFunc(b.Samples, func(s Sample) bool { return s.Replicate == replicate })
	if at < 0 {
		return errOutOfStep
	}
	a := &answers[at]
	switch verb {
	case "warning":
		a.Remarks = append(a.Remarks, warned(text))
	case "error":
		a.Err = reported(text)
	default:
		name, reason, _ := strings.Cut(text, " ")
		if a.Errors == nil {
			a.Errors = map[string]error{}
		}
		a.Errors[strings.TrimPrefix(name, unnamed)] = reported(reason)
	}
	return nil
}
