package graph

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxTokens is the limit on the length of an expression.
const maxTokens = 256

var (
	token = regexp.MustCompile(`(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[\pL_][\pL\pN_]*|\*\*|\S`)

	// operators lists the binary operators that group to the left, loosest first.
	operators = []map[string]func(a, b float64) float64{
		{"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b }},
		{"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b }, "%": math.Mod},
	}
	functions = map[string]func(float64) float64{
		"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "int": math.Trunc, "round": math.Round, "sqrt": math.Sqrt,
	}
	reducers = map[string]func([]float64) float64{"max": slices.Max[[]float64], "min": slices.Min[[]float64]}
)

// calculate evaluates an arithmetic expression. It is this small grammar and
// not a language, because what a flowgraph may say is kept for good.
func calculate(source string, variable func(name string) (float64, error)) (float64, error) {
	c := calculator{tokens: token.FindAllString(source, maxTokens+1), variable: variable}
	if len(c.tokens) > maxTokens {
		return 0, fmt.Errorf("the expression is over the limit of %d terms", maxTokens)
	}
	v := c.binary(0)
	c.expect("")
	if c.err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
		return 0, errors.New("the result is not a finite number")
	}
	return v, c.err
}

// A calculator consumes tokens. After its first error it sees no more of them.
type calculator struct {
	tokens   []string
	variable func(string) (float64, error)
	err      error
}

func (c *calculator) fail(err error) {
	if c.err == nil && err != nil {
		c.err, c.tokens = err, nil
	}
}

// peek returns the next token, or "" at the end.
func (c *calculator) peek() string {
	if len(c.tokens) == 0 {
		return ""
	}
	return c.tokens[0]
}

func (c *calculator) accept(t string) bool {
	ok := c.peek() == t
	if ok && t != "" {
		c.tokens = c.tokens[1:]
	}
	return ok
}

func (c *calculator) expect(t string) {
	if !c.accept(t) {
		c.unexpected()
	}
}

func (c *calculator) unexpected() {
	found := strconv.Quote(c.peek())
	if c.peek() == "" {
		found = "end"
	}
	c.fail(fmt.Errorf("unexpected %s; use numbers, variables, brackets and + - * / %% ^", found))
}

func (c *calculator) binary(level int) float64 {
	if level == len(operators) {
		return c.signed()
	}
	v := c.binary(level + 1)
	for apply := operators[level][c.peek()]; apply != nil; apply = operators[level][c.peek()] {
		c.accept(c.peek())
		v = apply(v, c.binary(level+1))
	}
	return v
}

func (c *calculator) signed() float64 {
	if c.accept("-") {
		return -c.signed()
	}
	c.accept("+")
	v := c.operand()
	if c.accept("^") || c.accept("**") {
		return math.Pow(v, c.signed())
	}
	return v
}

func (c *calculator) operand() (v float64) {
	var err error
	switch t := c.peek(); {
	case c.accept("("):
		v = c.binary(0)
		c.expect(")")
	case identifier.MatchString(t):
		if c.accept(t); c.accept("(") {
			return c.call(t)
		}
		v, err = c.variable(t)
	case strings.ContainsAny(t, "0123456789"):
		c.accept(t)
		v, _ = strconv.ParseFloat(t, 64) // too large a number is infinite, which calculate refuses
	default:
		c.unexpected()
	}
	c.fail(err)
	return v
}

func (c *calculator) call(name string) float64 {
	args := []float64{c.binary(0)}
	for c.accept(",") {
		args = append(args, c.binary(0))
	}
	c.expect(")")
	switch {
	case reducers[name] != nil:
		return reducers[name](args)
	case functions[name] == nil:
		c.fail(fmt.Errorf("unknown function %q; use abs, ceil, floor, int, max, min, round or sqrt", name))
	case len(args) > 1:
		c.fail(fmt.Errorf("%s takes one value", name))
	default:
		return functions[name](args[0])
	}
	return 0
}
