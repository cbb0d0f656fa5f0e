package aka

import (
	"crypto/aes"
	"crypto/cipher"
	"sync"
)

// A kernel is Milenage's kernel function (TS 35.206): AES-128 under one key. An HSS
// encrypts only five blocks with each key, so the key schedule is most of the cost.
// crypto/aes allocates 512 bytes for that, so it is used only where AES-NI cannot be.
type kernel struct {
	rounds   roundKeys
	portable cipher.Block // nil if rounds is in use
}

func (k *kernel) setKey(key Key) {
	if !k.rounds.expand(&key) {
		k.setPortableKey(key)
	}
}

func (k *kernel) setPortableKey(key Key) {
	var err error
	if k.portable, err = aes.NewCipher(key[:]); err != nil {
		panic(err) // AES refuses only a key of another size.
	}
}

// Whatever is passed to a cipher.Block escapes to the heap, so it is reused.
var scratch = sync.Pool{New: func() any { return new([16]byte) }}

func (k *kernel) encrypt(in block) block {
	if k.portable == nil {
		return k.rounds.encrypt(in)
	}
	buf := scratch.Get().(*[16]byte)
	*buf = in.bytes()
	k.portable.Encrypt(buf[:], buf[:])
	out := load(*buf)
	scratch.Put(buf)
	return out
}
