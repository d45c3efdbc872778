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
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/plan"
)

// readPublished reads the block n, which is inherited if it stands in a study that this one extends.
func (l *loader) readPublished(n *node, inherited bool) error {
	if n == nil {
		return nil
	}
	v := setting.Values{"file": n.text}
	if n.shape != scalar {
		var err error
		if v, err = n.fields("published", publishedKeys); err != nil {
			return err
		}
	}
	file := n.source.beside(v["file"])
	contents, err := file.read()
	if err != nil {
		return n.errorf("published: %w", err)
	}
	l.addReference(file, contents)
	grid, err := datafile.ReadGrid(contents, datafile.Options{})
	if err != nil {
		return fmt.Errorf("%s: %w", file.path, err)
	}
	if err := l.readPrinted(file, grid, v, inherited); err != nil || v["differences"] == "" {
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
		l.study.References = append(l.study.References, plan.Reference{Path: plan.Whereabouts(file.path), Digest: plan.Hash(string(contents))})
	}
}

// printedColumns maps each accepted heading that is not a setting to what it holds.
var printedColumns = map[string]string{"table": "experiment", "experiment": "experiment", "test": "test", "estimator": "test",
	"alpha": "alpha", "quantity": "quantity", "term": "term", "rate": "value", "value": "value", "published": "value",
	"replicates": "replicates", "tolerance": "tolerance", "note": "", "mcse": "", "rejections": "", "failures": ""}

func (l *loader) readPrinted(file *source, grid *datafile.Grid, defaults setting.Values, inherited bool) error {
	start := slices.IndexFunc(grid.Lines, func(line datafile.Line) bool {
		return slices.ContainsFunc(line.Cells, func(cell string) bool { return printedColumns[suggest.NormalWord(cell)] == "value" })
	})
	if start < 0 {
		return fmt.Errorf("%s: has no values under a column called rate or value; give it a header line, and a line for each value", file.path)
	}
	var columns []string
	for _, heading := range grid.Lines[start].Cells {
		name, known := printedColumns[suggest.NormalWord(heading)]
		if _, isSetting := l.words[suggest.NormalWord(heading)]; isSetting {
			name = suggest.NormalWord(heading)
		} else if !known && heading != "" {
			place := fmt.Sprintf("%s:%d: unknown column %q", file.path, grid.Lines[start].Number, heading)
			if meant := suggest.Closest(heading, slices.Concat(rowKeys, []string{"replicates", "tolerance"}, l.words.names())); meant != "" {
				return fmt.Errorf("%s; %s", place, suggest.Among(heading, []string{meant}))
			}
			l.resolver.warn(place + " is ignored")
		}
		columns = append(columns, name)
	}
	for _, line := range grid.Lines[start+1:] {
		where := map[string]string{}
		for j, name := range columns {
			if cell := width.Fold.String(line.Cell(j)); name != "" && cell != "" {
				if l.words[name].Kind == setting.Number && grid.Delimiter != ',' && name != "experiment" && name != "test" {
					cell = strings.Replace(cell, ",", ".", 1)
				}
				where[name] = cell
			}
		}
		if where["value"] == "" {
			l.resolver.warn(fmt.Sprintf("%s:%d: the line has no value, and is ignored; write NA where the paper does", file.path, line.Number))
			continue
		}
		printed := plan.Printed{Where: where, Place: fmt.Sprintf("%s:%d", filepath.Base(file.path), line.Number), Inherited: inherited}
		if err := l.fillPrinted(&printed, defaults); err != nil {
			return fmt.Errorf("%s:%d: %w", file.path, line.Number, err)
		}
		l.study.Printed = append(l.study.Printed, printed)
	}
	return nil
}

// fillPrinted moves a line's value out of p.Where, and leaves there what picks its row.
func (l *loader) fillPrinted(p *plan.Printed, defaults setting.Values) error {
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
	e := l.experiment(where["experiment"])
	if e == nil && !p.Inherited {
		return fmt.Errorf("the study has no experiment %q; give each line one of its names, in a column called experiment", where["experiment"])
	}
	isRate := false
	if e != nil {
		isRate = e.GivesProportion(cmp.Or(where["quantity"], plan.Quantities[e.Kind][0]))
		p.Replicates = cmp.Or(p.Replicates, l.replicatesBehind(e))
	}
	return readValue(p, isRate, block["percent"] == "true")
}

// settleNames writes the names in a line as the study has them.
func (l *loader) settleNames(where map[string]string) error {
	if where["experiment"] == "" && len(l.study.Experiments) == 1 {
		where["experiment"] = l.study.Experiments[0].Name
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
func (l *loader) replicatesBehind(e *plan.Experiment) int {
	if !e.Kind.Derived() {
		return e.Replicates
	}
	var counts []int
	for _, name := range e.Derivation.Of {
		counts = append(counts, l.replicatesBehind(l.experiment(name)))
	}
	return slices.Min(counts)
}

// readValue checks p.Text, and turns a value in per cent into a share.
func readValue(p *plan.Printed, isRate, ratesInPercent bool) error {
	printed := p.Text
	text := strings.ReplaceAll(printed, "−", "-")
	if datafile.IsMissing(text) {
		p.Text = "NA"
		return nil
	}
	text, hasSign := strings.CutSuffix(text, "%")
	text = boundSigns.Replace(text)
	number := strings.TrimPrefix(strings.TrimPrefix(text, "<"), ">")
	bound := strings.TrimSuffix(text, number)
	number = strings.TrimSpace(number)
	if !decimalNumber.MatchString(number) || len(bound) > 1 {
		return fmt.Errorf("%q is not a value; write a number, NA, or a bound such as <0.001 or >0.99", printed)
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
		return fmt.Errorf("%s is not a rate from 0 to 1; if the table is in per cent, write published: {file: FILE, percent: true}", printed)
	case isRate && (x < 0 || x > 1):
		return fmt.Errorf("%s is not a rate; mend the line, or name its quantity in a column called quantity", printed)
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
	sign, whole, decimals, exponent := m[1], "000"+m[2], m[3]+m[4], m[5]
	point := len(whole) - 2
	return sign + cmp.Or(strings.TrimLeft(whole[:point], "0"), "0") + "." + whole[point:] + decimals + exponent
}

var differenceKeys = []setting.Spec{
	{Name: "reason", Kind: setting.Word, Doc: "why the print and a correct computation differ"},
	{Name: "cause", Kind: setting.Word, Default: string(plan.CauseKnown), Doc: "how well that is understood",
		Choices: []string{string(plan.CauseKnown), string(plan.CauseSuspected), string(plan.CauseUnknown)}},
	{Name: "computed", Kind: setting.Numbers, Optional: true, Doc: "the correct value, or the ends of its range"},
	{Name: "offset", Kind: setting.Numbers, Optional: true, Doc: "the ends of the range of the correct value less the printed one"},
}

func (l *loader) readDifferences(tree *node) error {
	for _, item := range tree.each() {
		v, err := item.fields("a known difference", differenceKeys, "where")
		if err != nil {
			return err
		}
		bounds := append(v.Floats("computed"), v.Floats("offset")...)
		if item.get("where") == nil || len(bounds) < 1 || len(bounds) > 2 || v["computed"] != "" && v["offset"] != "" {
			return item.errorf("a known difference needs \"where\", and its bounds as either \"computed: [low, high]\" or \"offset: [low, high]\"")
		}
		for _, place := range item.get("where").each() {
			where, err := place.selector("where", l.words)
			if err != nil {
				return err
			}
			l.study.Differences = append(l.study.Differences, plan.Difference{Where: where, Reason: v["reason"], Cause: plan.Cause(v["cause"]),
				Low: slices.Min(bounds), High: slices.Max(bounds), Relative: v["offset"] != ""})
		}
	}
	return nil
}
