// Starts `splc --lsp` for splc's files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { contributes } = require("./package.json");

// The files of RPM, PyInstaller and others end in .spec too, so ours are told by their text.
const STATEMENT =
  /^[ \t]*(role\s+\S+\s*\(|claim\s+\S+\s*:|spy\s+\S+\s*=|(protocol|agents|nonces)[ \t]+[^\s=(])/m;
const RPM = /^(Name\s*:|%[a-z])/im;

const languages = contributes.languages.map(({ id }) => id);
// Each is claimed once, so that its user can choose another language.
const claimed = new WeakSet();
let client;

function start() {
  const [command, ...args] = vscode.workspace.getConfiguration("splc").get("command");
  const documentSelector = languages.map((language) => ({ language }));
  client = new LanguageClient("splc", "splc", { command, args }, { documentSelector });
  return client.start();
}

function consider(document) {
  if (languages.includes(document.languageId)) {
    claimed.add(document);
    return client || start();
  }
  if (document.fileName.endsWith(".spec") && !claimed.has(document)) {
    const text = document.getText();
    if (STATEMENT.test(text) && !RPM.test(text)) {
      return vscode.languages.setTextDocumentLanguage(document, "splc");
    }
  }
}

function openReport() {
  const document = vscode.window.activeTextEditor?.document;
  if (document) {
    return vscode.commands.executeCommand("splc.openReport", document.uri.toString());
  }
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand("splc.report", openReport),
    vscode.workspace.onDidOpenTextDocument(consider),
    vscode.workspace.onDidChangeTextDocument(({ document }) => consider(document)),
  );
  vscode.workspace.textDocuments.forEach(consider);
};

exports.deactivate = () => client?.stop();
