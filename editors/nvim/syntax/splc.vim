" Highlighting for .spec files.
if exists("b:current_syntax")
  finish
endif

syntax keyword splcStatement protocol agents dishonest nonces hash type environment role spy
syntax keyword splcStatement run public credentials claim
syntax keyword splcKeyword in out match let new pat nil keys where unique
syntax keyword splcKeyword for never exists secret agree injectively with after honest
syntax keyword splcKeyword passively despite later old expect partial unpublished
syntax keyword splcOperator and or not implies since previously once historically next
syntax keyword splcOperator eventually always until
syntax keyword splcFunction pk sk k exp xor done started knows sends
syntax keyword splcFunction receives
syntax keyword splcType agent nonce msg Sym Pub Priv
syntax keyword splcConstant attack holds proved true false all none
syntax match splcOperator /||\|[!^⊕@]/
" `#1` in `done(Init#1)` names a run.
syntax match splcComment /\(#\(\d\+\s*[)[]\)\@!\|\/\/\).*/ contains=@Spell
syntax match splcString /"[^"]*"/

highlight default link splcStatement Statement
highlight default link splcKeyword Keyword
highlight default link splcOperator Operator
highlight default link splcFunction Function
highlight default link splcType Type
highlight default link splcConstant Constant
highlight default link splcString String
highlight default link splcComment Comment

let b:current_syntax = "splc"
