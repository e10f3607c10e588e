const vscode = require("vscode");

exports.activate = () => ({
  environments: {
    onDidChangeActiveEnvironmentPath: new vscode.EventEmitter().event,
    getActiveEnvironmentPath: () => ({ path: process.env.MODLENS_PYTHON }),
    resolveEnvironment: async ({ path }) => ({ executable: { uri: vscode.Uri.file(path) } }),
  },
});
