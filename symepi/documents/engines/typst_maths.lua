-- Pandoc filter: formulas as Typst, set as TeX sets them.
--
-- Pandoc's own translation drops \dfrac, row gaps, the space around operators and between columns.
-- Each of these goes through it as a placeholder, which is then replaced by the Typst for it.

local pieces = {}

local function verbatim(typst)
  pieces[#pieces + 1] = typst
  return "\\text{piece" .. #pieces .. "}"
end

local function inside(group)
  return group:sub(2, -2)
end

local DELIMITERS = {
  ["."] = "", ["("] = "\\(", [")"] = "\\)", ["["] = "\\[", ["]"] = "\\]", ["\\{"] = "\\{", ["\\}"] = "\\}", ["|"] = "\\|",
}
local BIG_SIZES = { big = "1.2em", Big = "1.8em", bigg = "2.4em", Bigg = "3em" }
local BIG_CLASSES = { l = "opening", r = "closing", [""] = "normal" }
local LONG_ARROWS = { iff = "arrow.l.r.double.long", implies = "arrow.r.double.long" }

local function big_delimiters(tex)
  for _, delimiter in ipairs { "[][()|]", "\\[{}]" } do
    tex = tex:gsub("\\([bB]igg?)([lr]?)%s*(" .. delimiter .. ")", function(size, side, mark)
      return verbatim(('class("%s", stretch(%s, size: #%s))'):format(BIG_CLASSES[side], DELIMITERS[mark], BIG_SIZES[size]))
    end)
  end
  return tex
end

-- Pandoc does not stretch a delimiter whose partner is \left. or \right.
local function one_sided_delimiters(tex)
  if not (tex:find("\\left%s*%.") or tex:find("\\right%s*%.")) then
    return tex
  end
  for _, delimiter in ipairs { "[][()|.]", "\\[{}]" } do
    tex = tex:gsub("\\left%s*(" .. delimiter .. ")", function(mark) return verbatim("lr(" .. DELIMITERS[mark]) end)
    tex = tex:gsub("\\right%s*(" .. delimiter .. ")", function(mark) return verbatim(DELIMITERS[mark] .. ")") end)
  end
  return tex
end

local function fraction_sizes(tex)
  return (tex:gsub("\\([dt])frac%s*(%b{})%s*(%b{})", function(size, above, below)
    local fraction = "\\frac" .. fraction_sizes(above) .. fraction_sizes(below)
    return "{" .. verbatim(size == "d" and "display(" or "inline(") .. fraction .. verbatim(")") .. "}"
  end))
end

local function words(tex)
  tex = tex:gsub("\\operatorname%s*{(%w+)}", function(name) return verbatim('op("' .. name .. '")') end)
  return (tex:gsub("\\mathit%s*(%b{})", function(group)
    local name = inside(group):gsub("\\_", "_")
    return name:match("^[%w_][%w_]+$") and verbatim('italicword("' .. name .. '")') or nil
  end))
end

local ROW_GAP = "\\\\%[([%d.]+)(%a%a)%]"

local function row_gap(rows)
  local amount, unit = rows:match(ROW_GAP)
  if unit == "ex" then
    return ("%.2fem"):format(amount * 0.43)
  end
  return amount and amount .. unit or "0pt"
end

local function matrices(tex)
  return (tex:gsub("(\\begin{(%a?matrix)}.-\\end{%2})", function(matrix)
    local rows = matrix:gsub(ROW_GAP, "\\\\")
    return "{" .. verbatim("rowgap(#" .. row_gap(matrix) .. ", ") .. rows .. verbatim(")") .. "}"
  end))
end

-- In `aligned`, TeX puts space between pairs of columns, and takes a sign that opens the right half as binary.
local function aligned_columns(tex)
  local column, depth = 0, 0
  return (tex:gsub("(\\?.)(%a*)", function(token, letters)
    local command = token .. letters
    if command == "\\begin" or command == "\\end" then
      depth = depth + (command == "\\begin" and 1 or -1)
    elseif depth == 1 and token == "\\\\" then
      column = 0
    elseif depth == 1 and token == "&" then
      column = column + 1
      return (column % 2 == 0 and "&\\quad " or "&" .. verbatim("zws")) .. letters
    end
  end))
end

local function translate(formula)
  pieces = {}
  local tex = formula
  if tex:find("^%s*\\begin{aligned}") then
    tex = aligned_columns(tex)
  end
  tex = words(fraction_sizes(matrices(one_sided_delimiters(big_delimiters(tex)))))
  tex = tex:gsub("{,}", function() return verbatim('class("normal", \\,)') end)
  tex = tex:gsub("\\(%a+)", function(name)
    return LONG_ARROWS[name] and verbatim("thick " .. LONG_ARROWS[name] .. " thick")
  end)
  local written = pandoc.write(pandoc.Pandoc(pandoc.Plain(pandoc.Math("InlineMath", tex))), "typst", { wrap_text = "none" })
  local typst = written:match("^%$(.*)%$%s*$")
  if not typst then
    error("cannot read the formula " .. formula, 0)
  end
  return (typst:gsub('upright%("piece(%d+)"%)', function(index) return pieces[tonumber(index)] end))
end

-- A paper repeats its short formulas many times.
local translations = {}

local function translated(tex)
  translations[tex] = translations[tex] or translate(tex)
  return translations[tex]
end

function Math(formula)
  local tex = formula.text:gsub("%%\n", ""):gsub("\\qedhere", "")
  if formula.mathtype == "InlineMath" then
    return pandoc.RawInline("typst", "$" .. translated(tex) .. "$")
  end
  local number = tex:match("\\tag{(.-)}")
  tex = tex:gsub("\\tag%b{}", ""):gsub("\\begin{equation%*}", ""):gsub("\\end{equation%*}", "")
  local gap = tex:find("matrix}") and "0pt" or row_gap(tex)
  local call = "#displayed(%s, %s, $ %s $);"
  return pandoc.RawInline("typst", call:format(number and '"' .. number .. '"' or "none", gap, translated(tex)))
end
