package main

import (
	"fmt"
	"go/token"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// initialisms stay in capitals, as does any word with a digit or without a vowel.
var initialisms = strings.Fields(`APN CAMEL CGI ECGI EHRPD EPS EUTRAN GAN GERAN HSPA ID IMEI IMEISV IMSI IP IU IWF LA LTE
	MME MO MSISDN NAS NIDD ODB PRA QCI RA RAT SCEF SME TA UE UL UMB URI URL UTRAN WLAN`)

func words(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// capitalise joins words, each with its first letter in upper case.
func capitalise(words []string) string {
	var b strings.Builder
	for _, w := range words {
		if w == "Id" || w == "id" {
			w = "ID"
		}
		first, size := utf8.DecodeRuneInString(w)
		b.WriteString(string(unicode.ToUpper(first)) + w[size:])
	}
	return b.String()
}

// goName turns Visited-PLMN-Id into VisitedPLMNID. A name cannot start with a digit, so 3GPP becomes TGPP there.
func goName(name string) string {
	if rest, ok := strings.CutPrefix(name, "3GPP"); ok {
		name = "TGPP" + rest
	}
	return capitalise(words(name))
}

// valueName turns MME_UPDATE_PROCEDURE into MMEUpdateProcedure. In a name with
// lower case and no underscores, capitals mean something and are kept.
func valueName(name string) string {
	ws := words(name)
	if name == strings.ToUpper(name) || strings.Contains(name, "_") {
		for i, w := range ws {
			if w == strings.ToUpper(w) && !isInitialism(w) {
				ws[i] = strings.ToLower(w)
			}
		}
	}
	return capitalise(ws)
}

func isInitialism(word string) bool {
	return !strings.ContainsAny(word, "AEIOUY") || strings.ContainsAny(word, "0123456789") || slices.Contains(initialisms, word)
}

// A scope detects invalid and duplicate Go names, so that the error can name the entry in the dictionary.
type scope map[string]string // Go name to what it stands for

func (s scope) declare(name, what string) error {
	if !token.IsIdentifier(name) || !token.IsExported(name) {
		return fmt.Errorf("%s would be %q in Go, which is not an exported name: give it a go-name attribute", what, name)
	}
	if other, taken := s[name]; taken {
		return fmt.Errorf("%s and %s would both be %s in Go: give one a go-name attribute", other, what, name)
	}
	s[name] = what
	return nil
}
