" Highlighting for .msr files: that of .spec files, and the words of rules.
if exists("b:current_syntax")
  finish
endif

runtime! syntax/splc.vim

syntax keyword splcStatement initial claim
syntax keyword splcKeyword forall exists where unique by expect authentic reachable some in
syntax keyword splcOperator and or
syntax keyword splcFunction N I Pr PubK PrvK Kp ShK Arg took precedes
syntax match splcOperator /->\|[→∃∀]/

let b:current_syntax = "msr"
