package units

import (
	"fmt"
	"math"
	"strconv"
)

// Format writes v to four figures, with an SI prefix on the unit: "5.8 GHz". It keeps to the prefixes
// that people use: none above kilo on a length or a speed, and none above one on a time.
func Format(v float64, unit string) string {
	prefixes := []string{"n", "µ", "m", "", "k", "M", "G", "T"}
	const none = 3
	switch unit {
	case "m", "m/s":
		prefixes = prefixes[:none+2]
	case "s":
		prefixes = prefixes[:none+1]
	}
	i := none
	if v != 0 && !math.IsNaN(v) && !math.IsInf(v, 0) {
		i += int(math.Floor(math.Log10(math.Abs(v)*1.00005) / 3))
		i = min(max(i, 0), len(prefixes)-1)
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.4g", v/math.Pow10(3*(i-none))), 64) // so that 299800 gets no exponent
	return fmt.Sprintf("%.7g %s%s", rounded, prefixes[i], unit)
}

// ForAxis returns the form of "m" or "m/s" that suits values up to farthest, and how many of it make one.
// Round ticks then have at most one decimal, and at most five digits up to 100,000 km.
func ForAxis(unit string, farthest float64) (name string, perUnit float64) {
	switch farthest = math.Abs(farthest); {
	case farthest >= 1e5:
		return "k" + unit, 1e-3
	case farthest >= 1 || !(farthest > 0):
		return unit, 1
	case farthest >= 0.01:
		return "c" + unit, 100
	case farthest >= 1e-3:
		return "m" + unit, 1e3
	}
	return "µ" + unit, 1e6
}

// Decimals returns how many decimals it takes to show a change of step: no fewer than least, which is
// also the answer for a step that is not known, and no more than nine.
func Decimals(step float64, least int) int {
	if step = math.Abs(step); !(step > 0) || math.IsInf(step, 0) {
		return least
	}
	return max(least, min(9, int(math.Ceil(-math.Log10(step)-1e-9))))
}

// Decibels returns a ratio of powers in dB.
func Decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// Count writes a number of things, such as "1 frame" or "2 frames".
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Hertz prints a frequency as a flowgraph may have it, with the digits that tell it from another.
type Hertz float64

func (h Hertz) String() string {
	for i, prefix := range []string{"G", "M", "k"} {
		if unit := math.Pow10(9 - 3*i); math.Abs(float64(h)) >= unit {
			return fmt.Sprintf("%.10g %sHz", float64(h)/unit, prefix)
		}
	}
	return fmt.Sprintf("%.10g Hz", float64(h))
}

// Fixed writes v with that many decimals, and never as −0.
func Fixed(v float64, decimals int) string {
	if math.Abs(v) <= math.Pow10(-decimals)/2 {
		v = 0
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}
