package simd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

const testRows = 64

// agree runs work on each path, on the same noise in a panel and in a matrix, and compares both with the portable kernels'.
func agree(t *testing.T, what string, work func(p Panel, matrix []complex64)) {
	t.Helper()
	var want []complex64
	for name := range EachPath() {
		p, matrix := NewPanel(FirstRow+testRows), noise(testRows*(Lanes+3), 1)
		p.Load(append(shuffledRows(), DCIn), noise((testRows+1)*Lanes, 2), Lanes, nil)
		work(p, matrix)
		got := slices.Concat(matrix, p.rows[0][:], p.rows[DCOut][:])
		for _, row := range p.rows[FirstRow:] {
			got = append(got, row[:]...)
		}
		if want == nil {
			want = got
		}
		for i := range got {
			if !near(complex128(got[i]), complex128(want[i]), 5e-5) {
				t.Fatalf("%s, %s: element %d is %v, and the portable kernel gives %v", what, name, i, got[i], want[i])
			}
		}
	}
}

func shuffledRows() (rows []int32) {
	for _, r := range rand.New(rand.NewPCG(1, 1)).Perm(testRows) {
		rows = append(rows, int32(FirstRow+r))
	}
	return rows
}

func TestEveryButterflyAgreesWithThePortableOne(t *testing.T) {
	for radix := 1; radix <= MaxRadix; radix++ {
		pass := Pass{Radix: radix, Rows: []int32{FirstRow + 2, FirstRow}, Stride: 3, Factors: noise(2*radix, 3), DC: true, Lines: radix % 3}
		for i, weight := range realNoise(2 * radix) {
			pass.Taps = append(pass.Taps, Tap{int32(i * 37 % 500), weight})
		}
		for pass.Kind = range passKinds {
			agree(t, fmt.Sprintf("kind %d, radix %d", pass.Kind, radix), func(p Panel, matrix []complex64) {
				var ahead Ahead
				ahead.Run(radix%3, matrix, Lanes)
				p.RunFrom(matrix, []Pass{pass}, &ahead)
			})
		}
	}
}

func TestBlendsAgreeWithThePortableOnes(t *testing.T) {
	blends, rows, weights := make([]Blend, 3), shuffledRows(), realNoise(3*len(BlendStarts)*BlendTaps)
	for i := range blends {
		b := &blends[i]
		for j := range b.In {
			b.In[j] = rows[6*i+j] * Lanes
		}
		copy(b.Out[:], b.In[:])
		for j := range b.Weights {
			weights = weights[copy(b.Weights[j][:], weights):]
		}
	}
	agree(t, "blends", func(p Panel, _ []complex64) { p.Run([]Pass{{Blends: blends}}, nil) })

	const n = 10
	blends[0].Out[0], blends[1].Out[0], blends[2].Out[0] = 0, 4, n-4
	for _, lanes := range [][2]int{{0, Lanes}, {0, 1}, {3, Lanes}, {2, 5}} {
		for _, count := range []int{0, n} {
			agree(t, fmt.Sprintf("BlendTransposed of lanes %v, with %d weights", lanes, count), func(p Panel, x []complex64) {
				p.BlendTransposed(x[1:], n+2, lanes[0], lanes[1], &Pass{Blends: blends, Lines: 1}, noise(count, 4), new(Ahead))
			})
		}
	}
}

func TestTransfersAgreeWithThePortableOnes(t *testing.T) {
	const stride = Lanes + 3
	for n := range 2*Lanes + 2 {
		rows, weights := shuffledRows()[:n], noise(n*Lanes, 4)
		for _, count := range []int{0, n, n * Lanes} {
			agree(t, fmt.Sprintf("Load of %d with %d weights", n, count), func(p Panel, x []complex64) { p.Load(rows, x, stride, weights[:count]) })
		}
		agree(t, fmt.Sprint("LoadReal of ", n), func(p Panel, x []complex64) { p.LoadReal(rows, x, stride, weights) })
		agree(t, fmt.Sprint("Store of ", n), func(p Panel, x []complex64) { p.Store(x, stride, rows) })
		for _, lanes := range [][2]int{{0, Lanes}, {0, 1}, {3, Lanes}, {2, 5}} {
			for _, count := range []int{0, n} {
				agree(t, fmt.Sprintf("StoreTransposed of %d, lanes %v, with %d weights", n, lanes, count), func(p Panel, x []complex64) {
					p.StoreTransposed(x[1:], n+2, lanes[0], lanes[1], rows, weights[:count])
				})
			}
		}
	}
}

func TestPolyphaseAgreesWithThePortableOne(t *testing.T) {
	const rows, length = 7, 3 * Lanes
	taps := realNoise((rows + 1) * length)
	filter := NewPolyphase(rows, length, func(row, j int) float64 { return float64(taps[row*length+j]) })
	for _, n := range []int{0, 1, 2, 31} {
		agree(t, fmt.Sprint(n, " outputs"), func(_ Panel, x []complex64) { filter.Filter(x[:n], x[100:], 0x2_f000_0000, 0x1_4567_89ab) })
	}
}
