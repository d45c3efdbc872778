package main

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// listing is a file of arm64 assembly. avo knows no arm64, but its allocator needs
// only to know what each instruction reads and writes. The numbers that it gives
// x86 registers, 0 to 15 and 0 to 31, are all free in an arm64 routine too.
type listing struct {
	virtual  *reg.Collection
	routines []*ir.Function
	uses     map[*ir.Instruction][]use
}

func newListing() *listing {
	return &listing{virtual: reg.NewCollection(), uses: map[*ir.Instruction][]use{}}
}

// use is a register in an instruction.
type use struct {
	register      reg.Register
	reads, writes bool
}

func get(r reg.Register) use    { return use{r, true, false} }
func set(r reg.Register) use    { return use{r, false, true} }
func change(r reg.Register) use { return use{r, true, true} }

func (l *listing) startRoutine(name string) { l.routines = append(l.routines, ir.NewFunction(name)) }

func (l *listing) inHand() *ir.Function { return l.routines[len(l.routines)-1] }

// emit adds an instruction, whose pattern has a %d for each of the registers.
func (l *listing) emit(pattern string, uses ...use) *ir.Instruction {
	if pattern == "" {
		panic("NEON lacks an operation of " + l.inHand().Name)
	}
	instruction := &ir.Instruction{Opcode: pattern}
	for _, u := range uses {
		instruction.Operands = append(instruction.Operands, u.register)
		if u.reads {
			instruction.Inputs = append(instruction.Inputs, u.register)
		}
		if u.writes {
			instruction.Outputs = append(instruction.Outputs, u.register)
		}
	}
	l.uses[instruction] = uses
	l.inHand().AddInstruction(instruction)
	return instruction
}

func (l *listing) branch(pattern string, to label, isConditional bool, uses ...use) {
	instruction := l.emit(pattern+" "+string(to), uses...)
	instruction.Operands = append([]operand.Op{to}, instruction.Operands...)
	instruction.IsBranch = true
	instruction.IsConditional = isConditional
}

func (l *listing) place(name label) { l.inHand().AddLabel(ir.Label(name)) }

func (l *listing) end() { l.emit("RET").IsTerminal = true }

func (l *listing) print() ([]byte, error) {
	text := bytes.NewBufferString(generatedNote + "\n#include \"go_asm.h\"\n#include \"textflag.h\"\n")
	for _, routine := range l.routines {
		for _, step := range []func(*ir.Function) error{pass.LabelTarget, pass.CFG, pass.Liveness, pass.AllocateRegisters} {
			if err := step(routine); err != nil {
				return nil, fmt.Errorf("%s: %w", routine.Name, err)
			}
		}
		fmt.Fprintf(text, "\n// func %s(a *args)\nTEXT ·%[1]s(SB), NOSPLIT, $0-8\n", routine.Name)
		for _, node := range routine.Nodes {
			switch node := node.(type) {
			case ir.Label:
				fmt.Fprintf(text, "\n%s:\n", node)
			case *ir.Instruction:
				fmt.Fprintf(text, "\t%s\n", l.spell(node, routine.Allocation))
			}
		}
	}
	return text.Bytes(), nil
}

var registerVerb = regexp.MustCompile(`%d`)

// spell fills in an instruction's registers. A pattern that starts with a code becomes a
// WORD, with the destination in bits 0 to 4 and the sources from bits 5 and 16.
func (l *listing) spell(instruction *ir.Instruction, allocation reg.Allocation) string {
	var numbers []uint64
	text := registerVerb.ReplaceAllStringFunc(instruction.Opcode, func(string) string {
		next := l.uses[instruction][len(numbers)].register
		number := uint64(allocation.LookupRegister(next).PhysicalIndex())
		numbers = append(numbers, number)
		return fmt.Sprint(number)
	})
	first, rest, _ := strings.Cut(text, " ")
	code, err := strconv.ParseUint(first, 0, 32)
	if err != nil {
		return text
	}
	for i, position := range []int{0, 5, 16}[:len(numbers)] {
		code |= numbers[len(numbers)-1-i] << position
	}
	return fmt.Sprintf("WORD $%#x // %s", code, rest)
}
