package structure

import (
	"strings"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Unstructured names the Σ without any pattern.
const Unstructured = "unstructured"

// Fitted is what the criteria for choosing a structure need of its fit. The smaller a criterion, the better.
type Fitted struct {
	Deviance   float64 // −2 times the log-likelihood, by ML or REML
	Parameters int     // those of Σ that the data identify
	Subjects   int
	// Values counts those that the likelihood is of: all N, or by REML N − b, with b parameters of the means.
	Values int
	// Residuals is N − b.
	Residuals int
	// Remark says, a line for each, that the fit ends on a boundary, has rivals, or is not identified.
	Remark string
}

// RemarksOn returns those lines, each after the name of the structure.
func (f Fitted) RemarksOn(name string) (remarks []string) {
	for line := range strings.Lines(f.Remark) {
		remarks = append(remarks, "with "+name+", "+strings.TrimSpace(line))
	}
	return remarks
}

// AIC adds 2k (Akaike 1974).
func (f Fitted) AIC() float64 { return f.Deviance + float64(2*f.Parameters) }

// AICc adds 2k·m/(m − k − 1), with m = max(k + 2, N − b), as SAS and R's mmrm do (Hurvich and Tsai 1989).
func (f Fitted) AICc() float64 {
	k := f.Parameters
	m := max(k+2, f.Residuals)
	return f.Deviance + float64(2*k*m)/float64(m-k-1)
}

// BIC adds k times the logarithm of the number of subjects, as SAS and mmrm do (Schwarz 1978).
func (f Fitted) BIC() float64 { return f.penalised(f.Subjects) }

// BICOfValues counts the values in their place, as R's nlme does.
func (f Fitted) BICOfValues() float64 { return f.penalised(f.Values) }

func (f Fitted) penalised(count int) float64 {
	return f.Deviance + float64(float64(f.Parameters)*num.Log(float64(count)))
}

// LnTwoPi is what each value adds to a normal deviance.
const LnTwoPi = 1.8378770664093454835606594728112353

// Deviance returns −2 times the normal log-likelihood of so many rows of p values, from ln|Σ̂| + tr(Σ̂⁻¹S) − p.
func Deviance(logDet float64, rows, p int) float64 {
	return float64(float64(rows) * (logDet + float64(float64(p)*(1+LnTwoPi))))
}
