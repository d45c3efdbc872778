package runner

import (
	"cmp"
	"context"
	"maps"
	"math"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/programs/command"
)

// A user's program goes by the name of covtest's test command, which has its options and
// its identity. A study may also ask it for estimates and choices, and give it options of its own.
const programName = "command"

// OptionNames is the option that lists a program's own.
const OptionNames = "options"

func init() {
	test, _ := covtest.Lookup(programName)
	builtin(Method{Procedure: procedure.Procedure{Name: programName, Summary: test.Summary, Options: test.Options}})
}

// RunsProgram reports whether a cell's method is a user's program.
func RunsProgram(cell *study.Cell) bool {
	return cell.Use == programName && catalogue.IsOwn(RoleOf(cell), programName)
}

func (m Method) isProgram() bool { return m.Name == programName && catalogue.IsOwn(m.role, m.Name) }

// ofProgram gives a cell that declares nothing a p-value or, among estimators, an estimate.
func ofProgram(cells []*study.Cell) Method {
	m, _ := estimators.Find(programName)
	m.role = RoleOf(cells[0])
	usual := study.PValueOutput
	if cells[0].Estimator {
		usual = study.EstimateOutput
	}
	for _, cell := range cells {
		output := procedure.Output{Name: cell.Output, Type: cmp.Or(cell.Type, usual), Choices: cell.Choices, Hypothesis: cell.Own["hypothesis"]}
		if output.Type == study.NumberOutput { // which a program's estimate may be
			output.Type = study.EstimateOutput
		}
		m.Outputs = append(m.Outputs, output)
		m.hasNulls = m.hasNulls || len(cell.Nulls) > 0
	}
	return m
}

func (m Method) readyProgram(session *Session, d covtest.Design) (*Runner, error) {
	stated := d.Settings
	d.Missing = false // the study has said that the program takes them
	_, facts, err := prepareTest(session, programName, d, nil)
	if err != nil {
		return nil, err
	}
	request := command.Batch{N: d.N, P: d.P, Groups: d.Groups, Hypothesis: d.Hypothesis, Options: command.OptionsAmong(stated, OptionNames)}
	request.Settings, err = m.settingsOfHypotheses(d)
	if err != nil {
		return nil, err
	}
	for _, o := range m.Outputs {
		request.Results = append(request.Results, command.Result{Name: o.Name, Type: string(o.Type), Choices: o.Choices})
	}
	// The test's identity has the program and the design's hypothesis, and that is all there is to a lone p-value.
	others := request.Settings.With(request.Options)
	maps.DeleteFunc(others, func(name, value string) bool { return facts.Design.Settings[name] == value })
	facts.Identity += others.String()
	facts.Design.Settings = facts.Design.Settings.With(others)

	v := facts.Design.Settings
	program := command.NewProgram(v.Words("run"), session.Dir, v.Float("timeout"))
	run := func(ctx context.Context, b Batch, out []procedure.Outcome) error {
		request.Samples = request.Samples[:0]
		for i, s := range b.Samples {
			random := b.Streams.At(b.First+i, b.Attempt)
			request.Samples = append(request.Samples, command.Sample{Replicate: b.First + i + 1, Seed: command.SeedFrom(random.Uint64()), X: s.X})
		}
		answers, err := session.Run(ctx, program, request)
		for i := range answers {
			m.read(&answers[i], out[i*len(m.Outputs):])
		}
		return err
	}
	return &Runner{Facts: facts, Run: run, Software: func() string { return session.About(program) }}, nil
}

// settingsOfHypotheses returns those that a program is sent. One that lists its nulls may mean
// something of its own by a name that covlab knows, so what covlab would ask of that does not bind it.
func (m Method) settingsOfHypotheses(d covtest.Design) (_ setting.Values, err error) {
	d.Settings, err = setting.Resolve(m.HypothesisSettings(d.Hypothesis), d.Settings)
	if m.hasNulls {
		return d.Settings, nil
	}
	if h, _ := covtest.LookupHypothesis(d.Hypothesis); err == nil && h.Check != nil {
		err = h.Check(d)
	}
	return d.Settings, err
}

// read sets the outcomes of one answer.
func (m *Method) read(a *command.Answer, out []procedure.Outcome) {
	for k := range m.Outputs {
		output, o := &m.Outputs[k], &out[k]
		*o = Unset
		o.Remark = strings.Join(a.Remarks, "\n")
		o.Err = cmp.Or(a.Err, a.Errors[output.Name])
		if o.Err != nil {
			continue
		}
		v := a.Values[k*command.Slots:]
		switch output.Type {
		case study.PValueOutput:
			o.P, o.Statistic = v[0], v[1]
		case study.ChoiceOutput:
			if place := v[0]; place >= 1 && place <= float64(len(output.Choices)) && place == math.Trunc(place) {
				o.Choice = output.Choices[int(place)-1]
			}
		default:
			o.Estimate, o.SE, o.Low, o.High = v[0], v[1], v[2], v[3]
		}
		settle(output, o)
	}
}
