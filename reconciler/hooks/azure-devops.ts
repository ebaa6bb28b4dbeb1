/** Each gives the organization, the project and the repository. A project may go unnamed if it is the repository's namesake. */
const SPELLINGS = [
  /^dev\.azure\.com\/([^/]+)\/(?:([^/]+)\/)?_git\/([^/]+)$/,
  /^(?:ssh\.dev\.azure|vs-ssh\.visualstudio)\.com\/v3\/([^/]+)\/([^/]+)\/([^/]+)$/,
  /^([^./]+)\.visualstudio\.com\/(?:defaultcollection\/)?(?:([^/]+)\/)?_git\/([^/]+)$/,
];

/** Azure DevOps has several hosts and paths for one repository. This takes a `repositoryKey` in lower case. */
export function withOneAzureSpelling(key: string): string {
  const match = SPELLINGS.map((spelling) => spelling.exec(key)).find(Boolean);
  if (!match) return key;
  const [, organization = '', project, repository = ''] = match;
  // A name may have spaces, which an address in the style of scp keeps escaped.
  return `dev.azure.com/${organization}/${project ?? repository}/_git/${repository}`.replaceAll('%20', ' ');
}
