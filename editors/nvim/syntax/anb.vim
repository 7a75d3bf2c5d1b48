" Highlighting for .AnB files.
if exists("b:current_syntax")
  finish
endif

syntax keyword anbStatement Protocol Types Knowledge Actions Goals Abstraction
syntax keyword anbKeyword where secret between guessable authenticates weakly on
syntax keyword anbFunction inv exp xor
syntax keyword anbType Agent Number Function Symmetric_key PublicKey Format Untyped
syntax match anbOperator /\*\?->>\?\*\?/
syntax match anbComment /#.*/ contains=@Spell

highlight default link anbStatement Statement
highlight default link anbKeyword Keyword
highlight default link anbFunction Function
highlight default link anbType Type
highlight default link anbOperator Operator
highlight default link anbComment Comment

let b:current_syntax = "anb"
