package recording

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// maxDictionary is the limit on an xz dictionary: twice what xz -9 uses.
const maxDictionary = 128 << 20

// newXZReader expands f. The decoder allocates whatever dictionary a block
// asks for, up to 4 GiB, so every block's header is checked first.
func newXZReader(f *os.File) (io.Reader, error) {
	if err := checkXZBlocks(f); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("it is not a whole xz archive")
	} else if err != nil {
		return nil, err
	}
	return xz.ReaderConfig{SingleStream: true, DictCap: lzma.MinDictCap}.NewReader(bufio.NewReader(f))
}

func checkXZBlocks(f io.ReaderAt) error {
	var buffer [1024]byte
	if _, err := f.ReadAt(buffer[:12], 0); err != nil {
		return err
	}
	var checkSize int64
	if check := buffer[7] & 0xf; check > 0 {
		checkSize = 4 << ((check - 1) / 3)
	}
	for at := int64(12); ; at = (at+3)/4*4 + checkSize {
		if _, err := f.ReadAt(buffer[:1], at); err != nil || buffer[0] == 0 { // zero starts the index
			return err
		}
		header := buffer[:4*(int(buffer[0])+1)]
		_, err := f.ReadAt(header, at)
		if err == nil {
			err = checkXZDictionary(header)
		}
		if err == nil {
			at, err = skipLZMA2(f, at+int64(len(header)))
		}
		if err != nil {
			return err
		}
	}
}

func checkXZDictionary(header []byte) error {
	flags, rest := header[1], bytes.NewBuffer(header[2:])
	for _, hasSize := range []byte{0x40, 0x80} {
		if flags&hasSize != 0 {
			if _, err := binary.ReadUvarint(rest); err != nil {
				return err
			}
		}
	}
	filter := rest.Next(3)
	if len(filter) < 3 || flags&3 != 0 || filter[0] != 0x21 || filter[1] != 1 {
		return errors.New("it uses an xz filter other than LZMA2; unpack it first")
	}
	size, err := lzma.DecodeDictCap(filter[2])
	if size > maxDictionary {
		return fmt.Errorf("its xz dictionary of %d MiB is over the limit of %d MiB; unpack it first", size>>20, maxDictionary>>20)
	}
	return err
}

// skipLZMA2 returns the offset past the LZMA2 chunks that start at at.
func skipLZMA2(f io.ReaderAt, at int64) (int64, error) {
	var h [5]byte
	for {
		if _, err := f.ReadAt(h[:], at); err != nil {
			return 0, err
		}
		switch control := h[0]; {
		case control == 0:
			return at + 1, nil
		case control < 0x80: // stored
			at += 3 + int64(binary.BigEndian.Uint16(h[1:])) + 1
		case control < 0xc0:
			at += 5 + int64(binary.BigEndian.Uint16(h[3:])) + 1
		default: // with a byte of properties
			at += 6 + int64(binary.BigEndian.Uint16(h[3:])) + 1
		}
	}
}
