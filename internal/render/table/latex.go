package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/covlab/covlab/internal/base/lists"
)

// latexOf holds the characters that do not stand for themselves in LaTeX's default font encoding.
var latexOf = func() map[rune]string {
	m := map[rune]string{
		'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
		'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '|': `\textbar{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'[': `{[}`, ']': `{]}`, '*': `{*}`, '"': `''`, '`': `\textasciigrave{}`, '–': `--`, '—': `---`, '…': `\dots{}`, '’': `'`, '‘': "`",
		'ł': `\l{}`, 'Ł': `\L{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'ß': `\ss{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`,
		'²': `$^2$`, '³': `$^3$`, '†': `$\dagger$`, '‡': `$\ddagger$`, '§': `\S{}`, '¶': `\P{}`,
		'′': `$'$`, '±': `$\pm$`, '−': `$-$`, '×': `$\times$`,
		'≤': `$\le$`, '≥': `$\ge$`, '≠': `$\ne$`, '·': `$\cdot$`, '√': `$\surd$`, '∞': `$\infty$`, 'ε': `$\varepsilon$`,
		'Γ': `$\Gamma$`, 'Δ': `$\Delta$`, 'Θ': `$\Theta$`, 'Λ': `$\Lambda$`, 'Π': `$\Pi$`, 'Σ': `$\Sigma$`, 'Φ': `$\Phi$`, 'Ψ': `$\Psi$`, 'Ω': `$\Omega$`,
	}
	const greek = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi circ " +
		"pi rho varsigma sigma tau upsilon phi chi psi omega"
	for i, name := range strings.Fields(greek) {
		m['α'+rune(i)] = `$\` + name + `$`
	}
	for digit := range rune(10) {
		m['₀'+digit] = fmt.Sprintf("$_%d$", digit)
	}
	return m
}()

// accents maps combining marks to LaTeX's commands for them.
var accents = map[rune]string{
	0x300: "`",
	0x301: "'",
	0x302: "^",
	0x303: "~",
	0x304: "=",
	0x306: "u",
	0x307: ".",
	0x308: `"`,
	0x30a: "r",
	0x30b: "H",
	0x30c: "v",
	0x327: "c",
}

// EscapeLaTeX returns text for pdflatex. A character that it has no glyph for is shown by its code point.
func EscapeLaTeX(text string) string {
	var pieces []string
	for _, r := range norm.NFD.String(Printable(text)) {
		known, last := latexOf[r], len(pieces)-1
		switch {
		case accents[r] != "" && last >= 0:
			pieces[last] = `\` + accents[r] + "{" + pieces[last] + "}"
		case known != "":
			pieces = append(pieces, known)
		case r < unicode.MaxASCII:
			pieces = append(pieces, string(r))
		case !unicode.Is(unicode.Mn, r):
			pieces = append(pieces, fmt.Sprintf("{[}U+%04X{]}", r))
		}
	}
	return strings.Join(pieces, "")
}

// latexCell sets a minus sign as one, and hangs the marks outside the column so that digits line up.
func latexCell(c Cell) string {
	text := EscapeLaTeX(c.WithError())
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		text = "$-$" + rest
	}
	if c.Marks != "" {
		text += `\rlap{\textsuperscript{` + EscapeLaTeX(c.Marks) + "}}"
	}
	return text
}

// LaTeX returns the table as floats that need only the booktabs and graphicx
// packages. A panel too wide for the page is shrunk to fit, and a table too
// long goes on in another float with the same number.
func (t Table) LaTeX(label string) string {
	var out strings.Builder
	out.WriteString("% Needs \\usepackage{booktabs,graphicx}.\n")
	begin := "\\begin{table}[htbp]\n\\centering\\small\\setlength{\\tabcolsep}{4pt}\n"
	fmt.Fprintf(&out, "%s\\caption{%s}\\label{tab:%s}\n", begin, EscapeLaTeX(t.Caption), label)
	lines := 0
	for _, part := range t.pageParts() {
		lines += part.latexLines()
		if lines > linesAPage {
			fmt.Fprintf(&out, "\\end{table}\n%s\\tablename~\\thetable, continued\\par\n", begin)
			lines = part.latexLines()
		}
		part.latex(&out)
	}
	return out.String() + t.latexNotes() + "\\end{table}\n"
}

// LaTeXInPlace is LaTeX without the floats, for a document that has the table where it was computed.
func (t Table) LaTeXInPlace() string {
	var out strings.Builder
	out.WriteString("\\begin{center}\\small\\setlength{\\tabcolsep}{4pt}\n")
	if t.Title != "" {
		fmt.Fprintf(&out, "\\textbf{%s}\\par\\nopagebreak\n", EscapeLaTeX(t.Title))
	}
	for _, part := range t.pageParts() {
		part.latex(&out)
	}
	return out.String() + t.latexNotes() + "\\end{center}\n\n"
}

const linesAPage = 42

// latexLines counts the rules as two.
func (p Panel) latexLines() int { return len(p.Levels()) + 2 + len(p.Rows) }

// pageParts returns the panels, with each that is longer than a page in several parts.
func (t Table) pageParts() (parts []Panel) {
	for _, p := range t.Panels {
		heading := p.latexLines() - len(p.Rows)
		for rows := range slices.Chunk(p.Rows, max(1, linesAPage-heading)) {
			part := p
			part.Rows = rows
			parts = append(parts, part)
		}
	}
	return parts
}

func (t Table) latexNotes() string {
	if len(t.Notes) == 0 {
		return ""
	}
	return fmt.Sprintf("\\smallskip\\parbox{\\linewidth}{\\footnotesize %s}\n", strings.Join(lists.Map(t.Notes, EscapeLaTeX), "\n"))
}

func (p Panel) latex(out *strings.Builder) {
	fmt.Fprintf(out, "\\medskip\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%%\n\\begin{tabular}{%s%s}\n",
		strings.Repeat("l", len(p.Stub)), strings.Repeat("r", len(p.Heads)))
	if p.Title != "" {
		fmt.Fprintf(out, "\\multicolumn{%d}{l}{\\itshape %s} \\\\\n",
			len(p.Stub)+len(p.Heads), EscapeLaTeX(p.Title))
	}
	out.WriteString("\\toprule\n")
	levels := p.Levels()
	for depth, level := range levels {
		cells := make([]string, len(p.Stub))
		rules := ""
		at := len(p.Stub) + 1
		if depth == len(levels)-1 {
			cells = lists.Map(p.Stub, EscapeLaTeX)
		}
		for _, span := range level {
			if depth == len(levels)-1 {
				cells = append(cells, EscapeLaTeX(span.Text))
				continue
			}
			cells = append(cells, fmt.Sprintf("\\multicolumn{%d}{c}{%s}", span.Columns, EscapeLaTeX(span.Text)))
			rules += fmt.Sprintf("\\cmidrule(lr){%d-%d}", at, at+span.Columns-1)
			at += span.Columns
		}
		fmt.Fprintf(out, "%s \\\\%s\n", strings.Join(cells, " & "), rules)
	}
	out.WriteString("\\midrule\n")
	for i, row := range p.Rows {
		if p.StartsGroup(i) {
			out.WriteString("\\addlinespace[2pt]\n")
		}
		cells := lists.Map(p.ShownStub(i), EscapeLaTeX)
		for _, cell := range row.Cells {
			cells = append(cells, latexCell(cell))
		}
		fmt.Fprintf(out, "{}%s \\\\\n", strings.Join(cells, " & "))
	}
	out.WriteString("\\bottomrule\n\\end{tabular}}\\par\n")
}
