package simd

import "math/bits"

// pcgLanes is how many generators a kernel runs side by side, each a step ahead of the last.
const pcgLanes = 8

// u128 is a number's high word and its low.
type u128 struct{ high, low uint64 }

// timesPlus returns x·m + c, modulo 2¹²⁸.
func (x u128) timesPlus(m, c u128) u128 {
	top, bottom := bits.Mul64(x.low, m.low)
	low, carry := bits.Add64(bottom, c.low, 0)
	top, _ = bits.Add64(top, c.high, carry)
	return u128{top + x.high*m.low + x.low*m.high, low}
}

// These are variables so that they stay in registers: the compiler would load a constant anew for each number.
var (
	pcgMultiplier        = u128{2549297995355413924, 4865540595714422341}
	pcgIncrement         = u128{6364136223846793005, 1442695040888963407}
	pcgMix        uint64 = 0xda942042e4dd58b5
)

// pcgConstants holds, each in four lanes, the step that leaps over all the generators, and what mixes the output.
var pcgConstants = func() (table [11][4]uint64) {
	m, c := pcgMultiplier, pcgIncrement
	for range pcgLanes - 1 {
		m, c = m.timesPlus(pcgMultiplier, u128{}), c.timesPlus(pcgMultiplier, pcgIncrement)
	}
	swapped := func(x uint64) uint64 { return bits.RotateLeft64(x, 32) }
	for i, v := range []uint64{m.low, m.low >> 32, m.high, swapped(m.low), swapped(m.high), c.low << 32 >> 32, c.low >> 32, c.high, pcgMix, swapped(pcgMix), 1} {
		table[i] = [4]uint64{v, v, v, v}
	}
	return table
}()

// PCG sets dst to the next numbers of the PCG-DXSM generator, as math/rand/v2 has it, and advances its state: the high word, then the low.
func PCG(dst []uint64, state *[2]uint64) {
	if len(dst) >= 4*pcgLanes { // fewer would not repay the start
		var lanes [2 * pcgLanes]uint64
		for i := range pcgLanes {
			pcgSerially(dst[i:i+1], state)
			lanes[i], lanes[pcgLanes+i] = state[0], state[1]
		}
		whole := len(dst) &^ (pcgLanes - 1)
		use.pcg(all(dst[pcgLanes:whole]), all(lanes[:]), &pcgConstants)
		dst, *state = dst[whole:], [2]uint64{lanes[pcgLanes-1], lanes[2*pcgLanes-1]}
	}
	pcgSerially(dst, state)
}

// pcgPortable advances only the last lane, from which PCG goes on.
func pcgPortable(dst []uint64, lanes []uint64, _ *[11][4]uint64) {
	state := [2]uint64{lanes[pcgLanes-1], lanes[2*pcgLanes-1]}
	pcgSerially(dst, &state)
	lanes[pcgLanes-1], lanes[2*pcgLanes-1] = state[0], state[1]
}

func pcgSerially(dst []uint64, state *[2]uint64) {
	x, m, c, mix := u128{state[0], state[1]}, pcgMultiplier, pcgIncrement, pcgMix
	for i := range dst {
		x = x.timesPlus(m, c)
		mixed := (x.high ^ x.high>>32) * mix
		dst[i] = (mixed ^ mixed>>48) * (x.low | 1)
	}
	*state = [2]uint64{x.high, x.low}
}
