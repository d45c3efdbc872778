package command

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Protocols 1 and 2 send each sample as a line of text, and get a p-value for each.

func (b Batch) encode(version int) []byte {
	out := b.header(version)
	for _, s := range b.Samples {
		out = fmt.Appendf(out, "sample %d %d", s.Replicate, s.Seed)
		for _, x := range s.X {
			out = strconv.AppendFloat(append(out, ' '), x, 'g', -1, 64)
		}
		out = append(out, '\n')
	}
	return out
}

// isForText reports whether those protocols can carry the batch.
func (b Batch) isForText() bool {
	return len(b.Results) == 1 && b.Results[0].Name == "" && b.Results[0].Type == LonePValue[0].Type
}

// askInText returns the answers, as far as the process lived. If it died, the last says why.
func (p *process) askInText(ctx context.Context, b Batch) (answers []Answer, alive bool) {
	p.send(b.encode(p.version))
	for _, s := range b.Samples {
		answer, alive := p.answer(ctx, s.Replicate)
		answers = append(answers, answer)
		if !alive {
			return answers, false
		}
	}
	return answers, true
}

// answer reads the reply for one replicate, and reports whether the process can go on.
func (p *process) answer(ctx context.Context, replicate int) (a Answer, alive bool) {
	deadline := time.Now().Add(p.timeout)
	strayed := false
	for {
		message, stray, err := p.next(ctx, deadline)
		if err != nil {
			return Answer{Err: err}, false
		}
		if stray != "" && !strayed {
			a.Remarks = append(a.Remarks, strayOutput+stray)
			strayed = true
		}
		number, value, _ := strings.Cut(message, " ")
		if number != strconv.Itoa(replicate) {
			return Answer{Err: errOutOfStep}, false
		}
		text, isWarning := strings.CutPrefix(value, "warning")
		if !isWarning {
			a.Values = slices.Repeat([]float64{math.NaN()}, Slots)
			a.Values[0], a.Err = readPValue(value)
			return a, true
		}
		a.Remarks = append(a.Remarks, warned(text))
	}
}

func readPValue(text string) (float64, error) {
	if reason, failed := strings.CutPrefix(text, "error"); failed {
		return 0, reported(reason)
	}
	if strings.EqualFold(text, "true") || strings.EqualFold(text, "false") {
		return 0, errors.New("the program answered true or false, which is a decision; " +
			"answer with the p-value itself")
	}
	p, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, fmt.Errorf("the p-value is NaN: the program answered %q, which is no number", clip(text))
	}
	return p, nil
}
