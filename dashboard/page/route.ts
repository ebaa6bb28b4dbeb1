import { useLayoutEffect, useState } from 'preact/hooks';
import { interestOfQuery, interestToQuery, type SyncAddress } from '../protocol.js';

export const TABS = ['objects', 'dependencies', 'history', 'drift'] as const;
export type Tab = (typeof TABS)[number];

/** It lives in the URL's fragment, so that reloading and the back button work. */
export interface Route {
  readonly sync?: SyncAddress;
  readonly tab?: Tab;
  /** What the tab's search starts with. */
  readonly find?: string;
}

export function hrefOf({ sync, tab, find }: Route): string {
  const query = interestToQuery({ sync });
  if (tab) query.set('tab', tab);
  if (find) query.set('find', find);
  return `#${query}`;
}

function currentRoute(): Route {
  const query = new URLSearchParams(location.hash.slice(1));
  const tab = TABS.find((name) => name === query.get('tab'));
  return { sync: interestOfQuery(query).sync, tab, find: query.get('find') ?? undefined };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useLayoutEffect(() => {
    const follow = (): void => setRoute(currentRoute());
    window.addEventListener('hashchange', follow);
    return () => window.removeEventListener('hashchange', follow);
  }, []);
  return route;
}
