package experiments

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	csvgrid "github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/pipeline/inputs"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// readPublished reads the block n, which is inherited if it stands in a study that this one extends.
func (l *loader) readPublished(n *node, inherited bool) error {
	if n == nil {
		return nil
	}
	v := setting.Values{"file": n.text}
	if n.shape != scalar {
		var err error
		v, err = n.fields("published", publishedKeys)
		if err != nil {
			return err
		}
	}
	file := n.source.beside(v["file"])
	contents, err := file.read()
	if err != nil {
		return n.errorf("published: %w", err)
	}
	l.addReference(file, contents)
	cells, err := csvgrid.Read(contents, csvgrid.Format{})
	if err != nil {
		return fmt.Errorf("%s: %w", file.path, err)
	}
	if err := l.readPrinted(file, cells, v, inherited); err != nil || v["differences"] == "" {
		return err
	}
	file = n.source.beside(v["differences"])
	contents, err = file.read()
	if err != nil {
		return n.errorf("differences: %w", err)
	}
	l.addReference(file, contents)
	tree, err := file.parse(contents)
	if err != nil {
		return n.errorf("differences: %w", err)
	}
	return l.readDifferences(tree)
}

// addReference lets verify tell later that a file is no longer what was read.
func (l *loader) addReference(file *source, contents []byte) {
	if !file.bundled {
		l.plan.Origin.References = append(l.plan.Origin.References, inputs.Of(file.path, contents))
	}
}

// printedColumns maps each accepted heading that is not a setting to what it holds.
var printedColumns = map[string]string{
	"table":      "experiment",
	"experiment": "experiment",
	"test":       "test",
	"estimator":  "test",
	"alpha":      "alpha",
	"quantity":   "quantity",
	"term":       "term",
	"rate":       "value",
	"value":      "value",
	"published":  "value",
	"replicates": "replicates",
	"tolerance":  "tolerance",
	"note":       "",
	"mcse":       "",
	"rejections": "",
	"failures":   "",
}

// readPrinted reads the lines under the first one that has a heading for the values.
func (l *loader) readPrinted(file *source, cells *csvgrid.Grid, defaults setting.Values, inherited bool) error {
	headsValues := func(cell string) bool { return printedColumns[suggest.NormalWord(cell)] == "value" }
	start := slices.IndexFunc(cells.Lines, func(line csvgrid.Line) bool {
		return slices.ContainsFunc(line.Cells, headsValues)
	})
	if start < 0 {
		return fmt.Errorf("%s: has no values under a column called rate or value; "+
			"give it a header line, and a line for each value", file.path)
	}
	columns, err := l.printedHeader(file, cells.Lines[start])
	if err != nil {
		return err
	}
	for _, line := range cells.Lines[start+1:] {
		where := l.printedCells(line, columns, cells.Delimiter != ',')
		if where["value"] == "" {
			l.resolver.Warnf("%s:%d: the line has no value, and is ignored; write NA where the paper does",
				file.path, line.Number)
			continue
		}
		place := fmt.Sprintf("%s:%d", filepath.Base(file.path), line.Number)
		printed := study.Printed{Where: where, Place: place, Inherited: inherited}
		if err := l.fillPrinted(&printed, defaults); err != nil {
			return fmt.Errorf("%s:%d: %w", file.path, line.Number, err)
		}
		l.plan.Printed = append(l.plan.Printed, printed)
	}
	return nil
}

// printedHeader returns what each column holds, or "" for one to pass over. An
// unknown heading is an error only if it is probably a misspelling.
func (l *loader) printedHeader(file *source, header csvgrid.Line) ([]string, error) {
	var columns []string
	settings := l.printedSettings()
	for _, heading := range header.Cells {
		word := suggest.NormalWord(heading)
		if slices.Contains(settings, word) {
			columns = append(columns, word)
			continue
		}
		name, known := printedColumns[word]
		columns = append(columns, name)
		if known || heading == "" {
			continue
		}
		place := fmt.Sprintf("%s:%d: unknown column %q", file.path, header.Number, heading)
		candidates := slices.Concat(rowset.Keys, []string{"replicates", "tolerance"}, settings)
		if meant := suggest.Closest(heading, candidates); meant != "" {
			return nil, fmt.Errorf("%s; %s", place, suggest.Among(heading, []string{meant}))
		}
		l.resolver.Warnf("%s is ignored", place)
	}
	return columns, nil
}

// printedSettings returns the settings that a column can hold. A name that was once
// free, such as label, is one only if the study has it: it may head a column of notes.
func (l *loader) printedSettings() []string {
	names := lists.Filter(spelling.OrderedKeys(resolve.NewVocabulary()), func(name string) bool {
		return slices.Contains(resolve.FirstWords, name) || catalogue.IsClaimed(name)
	})
	for _, e := range l.plan.Experiments {
		names = append(names, kind.Of(e).Settings(e)...)
	}
	return lists.Once(names)
}

// printedCells returns a line's cells by what they hold, without the empty ones.
func (l *loader) printedCells(line csvgrid.Line, columns []string, decimalComma bool) map[string]string {
	cells := map[string]string{}
	for j, name := range columns {
		cell := width.Fold.String(line.Cell(j))
		if name == "" || cell == "" {
			continue
		}
		isNumber := l.words[name].Kind == setting.Number && name != "experiment" && name != "test"
		if isNumber && decimalComma {
			cell = strings.Replace(cell, ",", ".", 1)
		}
		cells[name] = cell
	}
	return cells
}

// fillPrinted moves a line's value out of p.Where, and leaves there what picks its row.
func (l *loader) fillPrinted(p *study.Printed, defaults setting.Values) error {
	where := p.Where
	block := defaults
	if where["replicates"] != "" || where["tolerance"] != "" {
		var err error
		block, err = setting.Resolve(publishedKeys, defaults.With(where))
		if err != nil {
			return err
		}
	}
	p.Text = where["value"]
	p.Replicates = block.Int("replicates")
	p.Tolerance = block.Float("tolerance")
	delete(where, "value")
	delete(where, "replicates")
	delete(where, "tolerance")
	if err := l.settleNames(where); err != nil {
		return err
	}
	e := kind.Named(l.plan.Experiments, where["experiment"])
	if e == nil && !p.Inherited {
		return fmt.Errorf("the study has no experiment %q; "+
			"give each line one of its names, in a column called experiment", where["experiment"])
	}
	isRate := false
	if e != nil {
		k := kind.Of(e)
		isRate = k.IsProportion(e, cmp.Or(where["quantity"], k.About().Main()))
		p.Replicates = cmp.Or(p.Replicates, l.replicatesBehind(e))
		if where["alpha"] == "" {
			p.Alpha = l.printedLevels[e.Name]
		}
	}
	return readValue(p, isRate, block["percent"] == "true")
}

// settleNames writes the names in a line as the study has them.
func (l *loader) settleNames(where map[string]string) error {
	if where["experiment"] == "" && len(l.plan.Experiments) == 1 {
		where["experiment"] = l.plan.Experiments[0].Name
	}
	if where["quantity"] != "" {
		where["quantity"] = suggest.NormalWord(where["quantity"])
	}
	for _, name := range []string{"hypothesis", "truth", "distribution"} {
		if given := where[name]; given != "" && !slices.Contains(l.words[name].Choices, given) {
			v, err := setting.Resolve([]setting.Spec{l.words[name]}, where)
			if err != nil {
				return err
			}
			where[name] = v[name]
		}
	}
	return nil
}

// replicatesBehind returns the replicates of an experiment's values as the study
// file has them, before any flag; or 0 if they are not simulated.
func (l *loader) replicatesBehind(e *study.Experiment) int {
	if !e.Derived() {
		return e.Replicates
	}
	var counts []int
	for _, name := range e.Derivation.Of {
		counts = append(counts, l.replicatesBehind(kind.Named(l.plan.Experiments, name)))
	}
	return slices.Min(counts)
}

// levelBehind returns the level of an experiment's published values, or 0 if it has none or several.
// alpha is that key as it stands in the study that names them.
func levelBehind(e *study.Experiment, alpha *node) float64 {
	alphas, err := readLevels(alpha)
	if err != nil || e.Alphas == nil {
		return 0
	}
	alphas, err = compile.Levels(alphas)
	if err != nil || len(alphas) > 1 {
		return 0
	}
	return alphas[0]
}

// readValue checks p.Text, and turns a value in per cent into a share.
func readValue(p *study.Printed, isRate, ratesInPercent bool) error {
	printed := p.Text
	text := strings.ReplaceAll(printed, "−", "-")
	if csvgrid.IsMissing(text) {
		p.Text = "NA"
		return nil
	}
	text, hasSign := strings.CutSuffix(text, "%")
	text = boundSigns.Replace(text)
	number := strings.TrimPrefix(strings.TrimPrefix(text, "<"), ">")
	bound := strings.TrimSuffix(text, number)
	number = strings.TrimSpace(number)
	if !decimalNumber.MatchString(number) || len(bound) > 1 {
		return fmt.Errorf("%q is not a value; write a number, NA, or a bound such as <0.001 or >0.99",
			printed)
	}
	inPercent := hasSign || isRate && ratesInPercent
	if inPercent {
		number = hundredth(number)
		p.Tolerance /= 100
	}
	x, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil:
		return fmt.Errorf("%q is too large for a value", printed)
	case isRate && x > 1 && x <= 100 && !inPercent:
		return fmt.Errorf("%s is not a rate from 0 to 1; "+
			"if the table is in per cent, write published: {file: FILE, percent: true}", printed)
	case isRate && (x < 0 || x > 1):
		return fmt.Errorf("%s is not a rate; mend the line, or name its quantity in a column called quantity",
			printed)
	}
	p.Text = bound + number
	return nil
}

var boundSigns = strings.NewReplacer("<=", "<", "≤", "<", ">=", ">", "≥", ">")

// decimalNumber has a sign, the digits before and after the point, and an exponent.
var decimalNumber = regexp.MustCompile(`^([+-]?)(?:(\d+)\.?(\d*)|\.(\d+))([eE][+-]?\d+)?$`)

// hundredth moves a number's point two places, so that its digits still show its rounding.
func hundredth(number string) string {
	m := decimalNumber.FindStringSubmatch(number)
	sign := m[1]
	whole := "000" + m[2]
	decimals := m[3] + m[4]
	exponent := m[5]
	point := len(whole) - 2
	return sign + cmp.Or(strings.TrimLeft(whole[:point], "0"), "0") + "." + whole[point:] + decimals + exponent
}
