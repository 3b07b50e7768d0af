package graph

import (
	"errors"
	"strings"
	"testing"
)

func seven(name string) (float64, error) {
	if name != "m" {
		return 0, errors.New("no " + name)
	}
	return 7, nil
}

func TestCalculate(t *testing.T) {
	for source, want := range map[string]float64{
		"1 + 2*3": 7, "(1+2) * 3": 9, "m-1-2": 4, "8/2/2": 2, "-2^2": -4, "2**3**2": 512, "2^-1": 0.5, "m % 4": 3,
		"1e3 - .5": 999.5, "-floor(m/2)": -3, "max(1, m, 3) + sqrt(+4)": 9, "int(-1.5)": -1,
	} {
		if got, err := calculate(source, seven); got != want || err != nil {
			t.Errorf("%s = %v, %v; want %v", source, got, err, want)
		}
	}
	for source, want := range map[string]string{
		"": "unexpected end", "1 +": "unexpected end", "(1": "unexpected end", "1 2": `unexpected "2"`, "m ? 1": `unexpected "?"`,
		"n + 1": "no n", "1/0": "not a finite", "1e999": "not a finite", "sin(1)": "unknown function", "abs(1, 2)": "one value",
		strings.Repeat("(", 1000): "limit",
	} {
		if _, err := calculate(source, seven); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: error %v, want %q", source, err, want)
		}
	}
}
