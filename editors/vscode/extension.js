// Starts `splc --lsp` for splc's files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { contributes } = require("./package.json");

let client;

function openReport() {
  const document = vscode.window.activeTextEditor?.document;
  if (document) {
    return vscode.commands.executeCommand("splc.openReport", document.uri.toString());
  }
}

exports.activate = (context) => {
  const [command, ...args] = vscode.workspace.getConfiguration("splc").get("command");
  const documentSelector = contributes.languages.map(({ id }) => ({ language: id }));
  client = new LanguageClient("splc", "splc", { command, args }, { documentSelector });
  context.subscriptions.push(vscode.commands.registerCommand("splc.report", openReport));
  return client.start();
};

exports.deactivate = () => client?.stop();
