const reference = document.getElementById("reference");

// Without `validatorUrl: null`, Swagger UI may send the description to its makers' server.
SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.url,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
});
