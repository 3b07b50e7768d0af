package zak_test

import (
	"fmt"
	"log"
	"math/cmplx"

	"github.com/zakradar/zakradar/zak"
)

func ExampleImager() {
	grid := zak.Grid{M: 17, N: 19}
	waveform := zak.Waveform{Base: zak.Pulsone}.Then(zak.Transform{GDAFT: zak.Matrix{191, 129, 182, 128}})
	region := zak.Region{Delays: zak.Span{Min: -2, Max: 8}, Dopplers: zak.Span{Min: -9, Max: 9}}
	imager, err := zak.NewImager(grid, waveform, region, zak.NoWindow)
	if err != nil {
		log.Fatal(err)
	}

	// A static target of gain 0.5, five bins away.
	sent, err := waveform.Sequence(grid)
	if err != nil {
		log.Fatal(err)
	}
	echo := make([]complex64, grid.Len())
	for n, v := range sent {
		echo[(n+5)%len(echo)] = complex64(0.5 * v)
	}

	image := zak.Image{Region: region, Data: make([]complex64, region.Cells())}
	imager.Image(image.Data, echo)
	fmt.Printf("%.3f at the target, %.3f beside it\n", cmplx.Abs(complex128(image.At(5, 0))), cmplx.Abs(complex128(image.At(5, 1))))
	// Output: 0.500 at the target, 0.000 beside it
}
