-- Edits the file on the command line as a user would, and prints what happened as JSON.
local seen = {}

local function wait_for(condition)
  assert(vim.wait(60000, condition, 20), "timed out")
end

local function warnings()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.WARN })
end

local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0, pattern)
end

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function until_changed(command)
  local before = text()
  command()
  wait_for(function() return text() ~= before end)
end

local ok, problem = pcall(function()
  seen.filetype = vim.bo.filetype
  wait_for(function() return #warnings() > 0 end)
  local warning = warnings()[1]
  seen.squiggle = vim.fn.getline(warning.lnum + 1):sub(warning.col + 1, warning.end_col)

  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.fn.cursor(warning.lnum + 1, warning.col + 1)
  until_changed(vim.lsp.buf.code_action)
  wait_for(function() return #warnings() == 0 end)

  go_to([[\*\zsgbar]])
  until_changed(function() vim.lsp.buf.rename("gmax") end)
  until_changed(vim.lsp.buf.format or vim.lsp.buf.formatting)
  seen.text = text()

  go_to([[\*\zsgmax]])
  vim.lsp.buf.hover()
  wait_for(function() return #vim.api.nvim_list_wins() > 1 end)
  local popup = vim.api.nvim_win_get_buf(vim.api.nvim_list_wins()[2])
  seen.hover = table.concat(vim.api.nvim_buf_get_lines(popup, 0, -1, true), "\n")

  vim.cmd("edit! go.mod")
  seen.foreign_filetype = vim.bo.filetype
end)
seen.problem = not ok and problem or nil
io.stdout:write(vim.fn.json_encode(seen))
vim.cmd("qall!")
